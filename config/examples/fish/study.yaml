# The tutorial's synthetic study: 36 fish on three diets, with missing landmarks, a swap and drop-outs.
# Run it with `shapetrend run study.yaml`, then open results/index.html.
studies:
  synthetic_fish:
    data:
      path: synthetic_fish.csv
      columns: {subject: animal, time: age_days, group: diet}
      synthetic: true            # labels every result as made-up
      units: mm                  # of the coordinates
      outline: true              # join the landmarks in order in figures
      missing: estimate          # from the fish's other visits, and the other fish at that age
    time:
      scale: log                 # growth slows with age
