# A logo, a flag and initials for an audience that stands twelve metres away.
name: Pictures
hardware: {model: cf2.1+, positioning: lighthouse}
audience: [0, -12, 1.6]
space: {min: [-5, -3, 0], max: [5, 3, 5]}
drones: {grid: [10, 6], spacing: 0.6}
scenes:
  - takeoff
  - name: logo
    formation: {svg: {path: regatta.svg, height: 4, colors: true}, rotate: [90, 0, 0], depth: 0.8}
    hold: 4
  - name: flag
    formation: {image: {path: flag.png, width: 4}, rotate: [90, 0, 0], depth: 0.8}
    hold: 4
  - name: A&B
    formation:
      text: {string: A&B, height: 2, tracking: 0.3}
      rotate: [90, 0, 0]
      depth: 0.8
      count: 30
    lights: gold
    hold: 4
  - name: heart
    formation: {heart: fit, rotate: [90, 0, 0], depth: 1.3}
    lights: {color: deeppink, cues: [{after: 0, sparkle: true}]}
    hold: 4
  - land:
    lights: off
