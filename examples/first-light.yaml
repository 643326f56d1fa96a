# A minute of sixteen drones around two pillars and under a beam.
#   swarmc build examples/first-light.yaml
#   swarmc preview build/first-light
name: First light
hardware: {model: cf2.1+, positioning: lighthouse}
space:
  min: [-4.5, -4, 0]
  max: [4.5, 3, 4.3]
  obstacles:
    - cylinder: {base: [-1.2, -1.6, 0], radius: 0.18, height: 4.3}
    - cylinder: {base: [1.2, -1.6, 0], radius: 0.18, height: 4.3}
    - box: {min: [-1.2, -1.75, 2.2], max: [1.2, -1.45, 2.5]}
drones: {grid: [8, 2], spacing: 0.6, center: [0, -3.1, 0]}
scenes:
  - takeoff: {height: 1.2}
    duration: 3
    lights: {color: white, brightness: 0.5, fade: 2}

  - name: through the gate
    formation: {circle: {radius: 1.7}, center: [0, 0.9, 2], rotate: [20, 0, 0]}
    duration: 7
    lights: {gradient: [orange, magenta], fade: 3}

  - name: carousel
    spin: {turns: 1, axis: [0, -0.34, 0.94]}
    duration: 11
    lights: {rainbow: {along: around, period: 0}, fade: 1}

  - name: star
    formation:
      polygon: {sides: 5, radius: 1.9, inner_radius: 0.85}
      count: 10
      center: [0, 0.9, 2.1]
      rotate: [90, 0, 0]
    duration: 6
    hold: 3
    lights: {color: gold, fade: 1}

  - name: sea
    formation: {line: {length: 7}, center: [0, 0.6, 1.8]}
    duration: 6
    lights: {gradient: [blue, cyan], fade: 2}

  - name: swell
    wave: {amplitude: 0.5, wavelength: 4.5, cycles: 2}
    duration: 9

  - name: globe
    formation: {sphere: {radius: 1.4}, center: [0, 0.9, 2.2]}
    duration: 5
    hold: 2
    lights: {gradient: {colors: [green, cyan], along: z}, fade: 2}

  - land:
    duration: 11
    lights: {color: white, brightness: 0.3, fade: 4}
