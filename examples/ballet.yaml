# Three minutes for 24 drones that hardly ever stand still: eight stars and a chorus of sixteen.
# It fits the 4,096 bytes of stock firmware. The audience looks along +y.
name: Ballet
tempo: 96   # A bar of four beats is 2.5 s.
hardware: {model: cf2.1+, positioning: lighthouse}
space:
  min: [-6, -5, 0]
  max: [6, 5, 6]
  obstacles:
    - {name: step, box: {min: [-0.4, -0.4, 0], max: [0.4, 0.4, 0.4]}}
drones: {grid: [8, 3], spacing: 0.7, center: [0, -3, 0], groups: {stars: 8, chorus: 16}}
flow: true
scenes:
  - name: sunrise
    takeoff: {height: 1.2}
    stagger: {delay: 0.15, along: outward}
    duration: 2.5 bars
    lights: {gradient: {colors: [gold, orangered], along: outward}, fade: 3}

  # I. Two rings turn against each other, and close into a globe that breathes
  - name: two rings
    formation:
      groups:
        stars: {circle: 1.1, center: [0, 0, 4], rotate: [-20, 0, 0]}
        chorus: {circle: 2.6, center: [0, 0, 2.2], rotate: [20, 0, 0]}
    duration: 2.5 bars
    lights: {groups: {stars: gold, chorus: deepskyblue}, fade: 3}
  - name: carousel
    groups:
      stars:
        spin: {turns: 2, axis: [0, 0.36, 1]}
        lights: {chase: {color: white, along: around, period: 1 bar}}
      chorus:
        spin: {turns: -0.75, axis: [0, -0.36, 1]}
        wave: {amplitude: 0.3, wavelength: 5, cycles: 3}
        lights: {gradient: {colors: [blue, cyan], along: around}, fade: 2}
    duration: 4.5 bars
  - name: globe
    formation: {sphere: 1.7, center: [0, 0, 3]}
    duration: 2 bars
    lights: {gradient: {colors: [blue, lime, white], along: z}, fade: 2}
  - name: breath
    spin: 1
    pulse: {scale: 1.35, cycles: 2}
    duration: 4 bars

  # II. A spiral, a flying saucer and a comet
  - name: spiral
    formation: {helix: {radius: 1.3, height: 3.8, turns: 2}, center: [0, 0, 3]}
    duration: 2 bars
    lights: {rainbow: {along: z, period: 2 bars}, fade: 2}
  - name: whirlwind
    spin: 1
    duration: 3 bars
  - name: saucer
    formation: {circle: 1.6, center: [0, 0, 3], rotate: [20, 0, 0]}
    duration: 2 bars
    lights: {color: magenta, chase: {color: white, period: 2 beats}, fade: 2}
  - name: figure of eight
    path:
      through:
        [[2, 1, 4.2], [3.6, 0, 3], [2, -1, 1.8], [0, 0, 3],
         [-2, 1, 4.2], [-3.6, 0, 3], [-2, -1, 1.8]]
    duration: 5.5 bars
  - name: comet
    path:
      through: [[1, -2.2, 1.4], [3.6, -1.2, 2.4], [2.8, -0.5, 4.6], [0, 0, 4.8]]
      follow: 0.5
    lights: {gradient: {colors: [white, gold, red], along: order}, fade: 2}

  # III. The sea, a wheel and a hoop
  - name: sail
    formation: {grid: {counts: [6, 4], spacing: 1}, center: [0, 2.8, 3], rotate: [90, 0, 0]}
    lights: {gradient: {colors: [blue, cyan, white], along: z}, fade: 2}
  - name: wind
    wave: {amplitude: 0.5, wavelength: 6, cycles: 2}
    move: {by: [0, -2.4, 0]}
    duration: 3.5 bars
  - name: wheel
    formation:
      groups:
        stars: {circle: 1, center: [-2.8, -1.5, 2.6], rotate: [90, 0, 0]}
        chorus: {circle: 2.1, center: [-2.8, 0, 2.6], rotate: [90, 0, 0]}
    duration: 2.5 bars
    lights: {groups: {stars: gold, chorus: {rainbow: {along: around, period: 0}}}, fade: 2}
  - name: through the hoop
    groups:
      chorus:
        - name: rolling
          move: {by: [5.6, 0, 0]}
          spin: {turns: 0.45, axis: y}
          bend: 0.3   # The rim gives way over the step.
          duration: 5 bars
        - {move: {by: [-2.8, 0, 0.5]}, spin: {turns: -0.6, axis: y}}
      stars:
        - {move: {by: [4.5, 0, 0]}, spin: {turns: 0.75, axis: y}, duration: 4 bars, flow: false}
        - formation: {line: {from: [0, -4.2, 3], to: [0, -1, 3]}}
          lights: {color: white, fade: 1}
          flow: false
        - formation: {circle: 0.9, center: [0, 3, 3], rotate: [45, 0, 0]}
    duration: 10.5 bars

  # IV. A heart, and the way home
  - name: heart
    formation: {heart: 5, center: [0, 1, 3.1], rotate: [60, 0, 0]}
    duration: 2 bars
    lights: {color: red, fade: 2}
  - name: heartbeat
    pulse: {scale: 1.15, cycles: 3}
    move: {by: [0, -1.5, 0]}
    duration: 3 bars
    lights: {blink: {period: 1 bar, color: pink, smooth: true}}
  - name: crown
    formation:
      groups:
        stars: {circle: 1, center: [0, -2, 1.6]}
        chorus: {circle: 2.2, center: [0, 0.8, 3.6], rotate: [20, 0, 0]}
    duration: 2.5 bars
    lights: {color: gold, fade: 2}
  - name: the stars set
    groups:
      stars: {land: {}, lights: {color: off, fade: 6}}
      chorus:
        spin: {turns: 0.75, axis: [0, -0.36, 1]}
        lights: {rainbow: {along: around, period: 1 bar}, fade: 1}
    duration: 3.5 bars
  - name: sunset
    land:
    stagger: {delay: 0.15, along: x}
    at: 72 bars
    lights: {color: orangered, brightness: 0.3, fade: 8}
