# A swarmc show. Metres, seconds and degrees; z is up.
#   swarmc build FILE      plans and proves it
#   swarmc preview BUILD   lets you watch the result

firmware: "2026.08"  # The release on your drones. It decides their clock and yaw.

# Your drones. swarmc allows for their tracking error, and sets their controller before a flight.
hardware:
  model: cf2.1+  # Or cf2.1 or brushless.
  mass: 0.034  # kg, with battery and decks.
  positioning: lighthouse  # Or loco or mocap.

space:  # Where drones may fly. The z of min is the floor.
  min: [-3, -3, 0]
  max: [3, 3, 3]
  obstacles:  # Also box, hull and mesh.
    - cylinder: {base: [2.2, 2.2, 0], radius: 0.2, height: 3}

# These are the defaults. Safety is the room that the real drones keep.
safety: {downwash: [0.12, 0.12, 0.3], radius: 0.15}
limits: {speed: 2.0, acceleration: 2.0, body_rate: 1.0}  # m/s, m/s^2 and rad/s

# Eight pads on the floor. The drones are cf01 at radio://0/80/2M/E7E7E7E701, cf02 at ...02, and
# so on. For your own fleet, write {file: crazyflies.yaml} or a list:
#   - {name: cf01, home: [-1, 0, 0], uri: "radio://0/80/2M/E7E7E7E701"}
drones: {grid: [4, 2], spacing: 0.6, center: [0, 0, 0]}

scenes:
  - takeoff: {height: 1.0}
    lights: {color: white}

  # Also line, grid, polygon, helix, sphere, cube, text, svg, mesh, points and file.
  - name: ring
    formation: {circle: {radius: 1.2}, center: [0, 0, 1.5]}
    hold: 2  # Stay this long after arriving.
    lights: {color: "#ff8800"}  # A hex colour needs its quotes.

  - name: carousel
    spin: {turns: 1}
    duration: 12  # Without this, a move is as quick as the limits allow.

  # Flat shapes lie level until they are turned. This stands the letter up, to be read from -y.
  - name: letter
    formation: {text: {string: V, height: 2.3}, center: [0, 0, 1.5], rotate: [90, 0, 0]}
    at: 0:30  # Arrive at this time of the show.
    hold: 3
    lights: {color: blue}

  - land  # Each drone on its own pad.
