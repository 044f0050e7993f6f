# Real data, which come with shapetrend: 8 landmarks on the skulls of 18 rats, X-rayed at 8 ages.
# Measured by Henning Vilmann (Bookstein 1991), from the R package shapes, under the GPL-2.
# Run it with `shapetrend run study.yaml`, then open results/index.html.
studies:
  rats:
    title: Growth of rat skulls
    description: >-
      The braincases of 18 rats in side view, from 7 to 150 days of age. Measured by Henning Vilmann
      (Bookstein 1991), from the R package shapes.
    data:
      source: rats               # for data of your own: `shapetrend init DIR --from FILE`
      time_unit: days
      outline: true              # join the landmarks in order in figures
    space: kendall               # kendall (shape) | form (shape and size)
    time:
      scale: log                 # growth slows with age; linear | log | visit
    export:
      times: [7, 30, 150]        # the ages, in days, of the shapes in results/rats/exports
