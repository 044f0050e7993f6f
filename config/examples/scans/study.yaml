# A synthetic example: raw scans of 12 left and right pebbles, each with its own vertices and pose.
# In six of them a bump grows to 2 mm. Run it with `shapetrend run study.yaml`, then open results/index.html.
studies:
  synthetic_scans:
    data:
      path: synthetic_scans.csv
      synthetic: true                # labels every result as made-up
      register:
        points: 1500                 # the vertices of each registered mesh
        # template: atlas.ply        # by default, the mean of the scans
        # label: 2                   # the object, in masks that hold several
      units: mm
