# Four and a half minutes for 32 drones in a hall with a colonnade, a statue and a chandelier.
# It fits the 4,096 bytes of stock firmware. The audience looks along +y.
name: Gala
space:
  min: [-7, -6, 0]
  max: [7, 5, 6.5]
  obstacles:
    - cylinder: {base: [-4.2, -3, 0], radius: 0.25, height: 6.5}
    - cylinder: {base: [-1.4, -3, 0], radius: 0.25, height: 6.5}
    - cylinder: {base: [1.4, -3, 0], radius: 0.25, height: 6.5}
    - cylinder: {base: [4.2, -3, 0], radius: 0.25, height: 6.5}
    - box: {min: [-7, -3.3, 3.6], max: [7, -2.7, 4.1]}                 # the lintel
    - hull: [[-0.4, -0.4, 0], [0.4, -0.4, 0], [0.4, 0.4, 0], [-0.4, 0.4, 0], [0, 0, 2.2]]
    - cylinder: {base: [0, 0, 5.5], radius: 0.5, height: 1}            # the chandelier
drones: {grid: [16, 2], spacing: 0.7, center: [0, -4.9, 0]}
scenes:
  - takeoff: {height: 1.3}
    duration: 4
    hold: 1
    lights: {color: white, brightness: 0.4, fade: 3}

  # I. Around the statue
  - name: entrance
    formation: {circle: {radius: 2.1}, center: [0, 0, 1.4]}
    duration: 10
    hold: 1
    lights: {color: orange, fade: 5}
  - name: round dance
    spin: {turns: 0.5}
    duration: 8
    lights: {gradient: {colors: [orange, red, orange], along: around}, fade: 1}
  - name: square
    formation: {polygon: {sides: 4, radius: 2.4}, center: [0, 0, 2.2]}
    duration: 4
    hold: 2
    lights: {color: magenta, fade: 2}
  - name: spiral stair
    formation: {helix: {radius: 1.8, height: 4.2, turns: 2}, center: [0, 0, 2.9]}
    duration: 7
    hold: 3
    lights: {rainbow: {along: z, period: 0}, fade: 2}
  - name: halo
    formation: {circle: {radius: 1.9}, center: [0, 0, 5.6]}
    duration: 7
    hold: 2
    lights: {color: white, fade: 3}
  - name: cage
    formation: {cube: {size: 3.2}, center: [0, 0, 2.6], rotate: [0, 0, 30]}
    duration: 7
    hold: 3
    lights: {color: cyan, fade: 2}

  # II. Pictures behind it
  - name: curtain
    formation: {grid: {counts: [8, 4], spacing: 1.1}, center: [0, 2.5, 3.2], rotate: [90, 0, 0]}
    at: "1:08"
    hold: 1
    lights: {gradient: [purple, blue], fade: 3}
  - name: breeze
    wave: {amplitude: 0.5, wavelength: 6, cycles: 2, axis: [0, 1, 0]}
    duration: 10
  - name: hello
    formation: {text: {string: HI, height: 4.8}, center: [0, 2.5, 3.3], rotate: [70, 0, 0], count: 27}
    duration: 6
    hold: 4
    lights: {color: white, fade: 1}
  - name: star
    formation:
      polygon: {sides: 5, radius: 3, inner_radius: 1.3}
      count: 30
      center: [0, 2.5, 3.1]
      rotate: [70, 0, 0]
    duration: 7
    hold: 4
    lights: {color: gold, fade: 1}
  - name: heart
    formation:
      polygon:
        vertices: [[0, -2.6], [1.5, -1.2], [2.7, 0.3], [2.9, 1.4], [2.3, 2.2], [1.4, 2.4], [0.6, 2],
                   [0, 1.2], [-0.6, 2], [-1.4, 2.4], [-2.3, 2.2], [-2.9, 1.4], [-2.7, 0.3], [-1.5, -1.2]]
      center: [0, 2.5, 3.3]
      rotate: [70, 0, 0]
    duration: 7
    hold: 5
    lights:
      color: red
      fade: 2
      cues: [{after: 1, blink: {period: 1.5, color: pink}}]
  - name: wheel
    formation: {circle: {radius: 2.7}, center: [0, 2.6, 3.3], rotate: [55, 0, 0]}
    duration: 5
    lights: {rainbow: {along: order, period: 0}, fade: 2}
  - name: the wheel turns
    spin: {turns: 0.5, axis: [0, -0.819, 0.574]}
    duration: 10

  # III. Over it
  - name: horizon
    formation: {line: {length: 12}, center: [0, 1.2, 3.2]}
    at: "2:17"
    lights: {gradient: [blue, cyan], fade: 3}
  - name: sea
    wave: {amplitude: 0.7, wavelength: 6, cycles: 3}
    duration: 14
  - name: carpet
    formation: {grid: {counts: [8, 4], spacing: 0.9}, center: [0, 0, 3.6], rotate: [25, 0, 0]}
    duration: 7
    hold: 2
    lights: {gradient: [green, yellow], fade: 2}
  - name: left moon
    formation: {sphere: {radius: 1.8}, center: [-3.8, 0.5, 3]}
    duration: 8
    hold: 2
    lights: {color: silver, fade: 3}
  - name: right moon
    formation: {sphere: {radius: 1.8}, center: [3.8, 0.5, 3]}
    duration: 10
    hold: 2
    lights: {color: orange, fade: 6}
  - name: double helix
    formation:
      helix: {radius: 1.1, height: 11, turns: 1.5, strands: 2}
      center: [0, 2.2, 3.2]
      rotate: [0, 90, 0]
    duration: 9
    hold: 3
    lights: {gradient: [magenta, cyan], fade: 2}
  - name: three kings
    formation: {points: [[-1.6, 0, 2.6], [0, 0, 3.4], [1.6, 0, 2.6]]}
    duration: 7
    hold: 3
    lights: {color: gold, fade: 2}

  # IV. Finale
  - name: triangle
    formation: {polygon: {sides: 3, radius: 3.2}, center: [0, 2.5, 2.8], rotate: [60, 0, 0]}
    duration: 8
    hold: 2
    lights: {color: green, fade: 2}
  - name: globe
    formation: {sphere: {radius: 2.2}, center: [0, 0.1, 3], scale: [1.1, 1.1, 1]}
    at: "3:52"
    lights: {gradient: {colors: [blue, green, white], along: z}, fade: 2}
  - name: the globe turns
    spin: {turns: 0.5}
    duration: 9
  - name: crown
    formation: {polygon: {sides: 8, radius: 2.3, inner_radius: 1.6}, center: [0, 0, 4.2]}
    duration: 7
    hold: 3
    lights: {color: gold, fade: 2}
  - name: bow
    formation: {line: {length: 12}, center: [0, -1.8, 1.6]}
    duration: 8
    hold: 2
    lights: {color: white, fade: 2}
  - land:
    duration: 14
    lights: {color: white, brightness: 0.2, fade: 8}
