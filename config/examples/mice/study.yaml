# A synthetic example: the skulls of 16 litters on two diets, with a left and a right side, each digitised twice.
# Run it with `shapetrend run study.yaml`, then open results/index.html.
studies:
  synthetic_mice:
    data:
      path: synthetic_mice.csv
      synthetic: true                # labels every result as made-up
      columns: {cluster: litter}     # littermates are not independent
      symmetry:
        pairs: auto                  # from names such as arch_L and arch_R
        component: asymmetric        # symmetric | asymmetric
      units: mm
      outline: [[nasale, snout_R, arch_R, ear_R, occiput, ear_L, arch_L, snout_L, nasale]]
    time:
      scale: log
