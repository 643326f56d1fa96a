# Under five minutes for 40 drones, in a hall with a colonnade, a statue and a chandelier.
# It fits the 4,096 bytes of stock firmware. The audience looks along +y.
name: Gala
hardware: {model: cf2.1+, positioning: lighthouse}
space:
  min: [-7.3, -6, 0]
  max: [7.3, 5, 6.5]
  obstacles:
    - cylinder: {base: [-4.2, -3, 0], radius: 0.25, height: 6.5}
    - cylinder: {base: [-1.4, -3, 0], radius: 0.25, height: 6.5}
    - cylinder: {base: [1.4, -3, 0], radius: 0.25, height: 6.5}
    - cylinder: {base: [4.2, -3, 0], radius: 0.25, height: 6.5}
    - box: {min: [-7.3, -3.3, 3.6], max: [7.3, -2.7, 4.1]}
    - hull: [[-0.4, -0.4, 0], [0.4, -0.4, 0], [0.4, 0.4, 0], [-0.4, 0.4, 0], [0, 0, 2.6]]
    - cylinder: {base: [0, 0, 5.5], radius: 0.5, height: 1}
drones: {grid: [20, 2], spacing: 0.6, center: [0, -5, 0], groups: {fire: 20, ice: 20}}
scenes:
  - takeoff: {height: 1.3}
    duration: 4
    lights: {color: white, brightness: 0.4, fade: 3}

  # I. Around the statue
  - name: entrance
    formation: {circle: {radius: 2.27}, center: [0, 0, 1.4]}
    duration: 10.5
    lights: {color: orange, fade: 5}
  - name: round dance
    spin: {turns: 0.5}
    duration: 8
    lights: {gradient: {colors: [orange, red, orange], along: around}, fade: 1}
  - name: spiral stair
    formation: {helix: {radius: 1.8, height: 4.2, turns: 2}, center: [0, 0, 2.9]}
    duration: 7
    hold: 3
    lights: {rainbow: {along: z, period: 0}, fade: 2}
  - name: halo
    formation: {circle: {radius: 2.27}, center: [0, 0, 5.6]}
    duration: 7
    hold: 1
    lights: {color: white, fade: 3}
  - name: cage
    formation: {cube: {size: 3.4}, center: [0, 0, 2.6], rotate: [0, 0, 30]}
    duration: 7
    hold: 2
    lights: {color: cyan, fade: 2}

  # II. Pictures behind it
  - name: curtain
    formation: {grid: {counts: [8, 5], spacing: 1.1}, center: [0, 2.5, 3.2], rotate: [90, 0, 0]}
    at: "0:59"
    lights: {gradient: [purple, blue], fade: 3}
  - name: breeze
    wave: {amplitude: 0.5, wavelength: 6, cycles: 2, axis: [0, 1, 0]}
    duration: 9
  - name: hello
    formation:
      text: {string: HI, height: 4.8}
      count: 27
      center: [0, 2.5, 3.3]
      rotate: [70, 0, 0]
    duration: 6
    hold: 3
    lights: {color: white, fade: 1}
  - name: star
    formation:
      polygon: {sides: 5, radius: 3, inner_radius: 1.3}
      count: 30
      center: [0, 2.5, 3.1]
      rotate: [70, 0, 0]
    duration: 7
    hold: 3
    lights: {color: gold, fade: 1}
  - name: heart
    formation:
      polygon:
        vertices:
          [[0, -2.6], [1.5, -1.2], [2.7, 0.3], [2.9, 1.4], [2.3, 2.2], [1.4, 2.4], [0.6, 2],
           [0, 1.2], [-0.6, 2], [-1.4, 2.4], [-2.3, 2.2], [-2.9, 1.4], [-2.7, 0.3], [-1.5, -1.2]]
      center: [0, 2.5, 3.3]
      scale: 1.14
      rotate: [60, 0, 0]
    duration: 7
    hold: 4
    lights:
      color: red
      fade: 2
      cues: [{after: 1, blink: {period: 1.5, color: pink}}]

  # III. Fire and ice: each group keeps to its own figure, so the two must weave through each other
  - name: two moons
    formation:
      groups:
        fire: {sphere: {radius: 1.5}, center: [-3.6, 0.5, 3]}
        ice: {sphere: {radius: 1.5}, center: [3.6, 0.5, 3]}
    duration: 10
    hold: 1
    lights: {groups: {fire: orangered, ice: deepskyblue}, fade: 2}
  - name: eclipse
    formation:
      groups:
        fire: {sphere: {radius: 1.5}, center: [3.6, 0.5, 3]}
        ice: {sphere: {radius: 1.5}, center: [-3.6, 0.5, 3]}
    duration: 10
    hold: 1
  - name: linked rings
    formation:
      groups:
        fire: {circle: {radius: 2}, center: [-1, 2.5, 3.4], rotate: [55, 0, 0]}
        ice: {circle: {radius: 2}, center: [1, 2.5, 3.4], rotate: [-35, 0, 0]}
    duration: 10
    hold: 2
  - name: wreaths
    formation:
      groups:
        fire: {circle: {radius: 1.2}, center: [4.2, -3, 2.2]}
        ice: {circle: {radius: 1.2}, center: [-4.2, -3, 5.2]}
    duration: 13
    hold: 2
  - name: two storeys
    formation:
      groups:
        fire: {line: {length: 11}, center: [0, -4.4, 5]}
        ice: {line: {length: 11}, center: [0, -4.4, 2.4]}
    duration: 12
    hold: 1

  # IV. The sea
  - name: horizon
    formation: {line: {length: 13.95}, center: [0, 1.2, 3.2]}
    at: "2:51"
    lights: {gradient: [blue, cyan], fade: 3}
  - name: swell
    wave: {amplitude: 0.7, wavelength: 6.5, cycles: 3}
    duration: 13
  - name: double helix
    formation:
      helix: {radius: 1.1, height: 11, turns: 1.5, strands: 2}
      center: [0, 2.2, 3.2]
      rotate: [0, 90, 0]
    duration: 6
    hold: 2
    lights: {gradient: [magenta, cyan], fade: 2}
  - name: three kings
    formation: {points: [[-1.6, 0, 2.8], [0, 0, 3.6], [1.6, 0, 2.8]]}
    duration: 8
    hold: 2
    lights: {color: gold, fade: 2}

  # V. Finale
  - name: globe
    formation: {sphere: {radius: 2}, center: [0, 2.6, 3.2]}
    duration: 9
    lights: {gradient: {colors: [blue, green, white], along: z}, fade: 2}
  - name: the globe turns
    spin: {turns: 0.5}
    duration: 8
  - name: carpet
    formation: {grid: {counts: [8, 5], spacing: 0.9}, center: [0, 0, 3.2]}
    duration: 8
    lights: {gradient: [green, yellow], fade: 2}
  - name: crown
    formation: {polygon: {sides: 8, radius: 2.4, inner_radius: 1.6}, center: [0, 0, 4.4]}
    duration: 6
    hold: 2
    lights: {color: gold, fade: 2}
  - name: bow
    formation: {line: {length: 14}, center: [0, -4.9, 1.8]}
    at: "4:08"
    hold: 2
    lights: {color: white, fade: 2}
  - land:
    duration: 15
    lights: {color: white, brightness: 0.2, fade: 8}
