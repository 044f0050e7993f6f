# Real data: 21 landmarks on one half of each leaf along the shoots of wild grapevines, from the year 2013.
# By the Chitwood lab, under the MIT licence: https://github.com/DanChitwood/grapevine_climate_allometry
# Run it with `shapetrend run study.yaml`, then open results/index.html. The first run downloads the file.
# Its warning of copied leaves is true of that file: vine 588435 repeats leaves of vine 588415.
studies:
  grapevine:
    title: Leaf shape along the shoots of three wild grapevines
    description: >-
      A subject is one vine, and its visits are the leaves of one shoot. Time is the leaf's number from the growing
      tip, so leaf 1 is the youngest, and shoots end at different numbers. The landmarks mark the veins, lobes and
      sinuses of half a leaf. Data of 2013 by the Chitwood lab (DanChitwood/grapevine_climate_allometry, MIT licence).
    data:
      url: https://raw.githubusercontent.com/DanChitwood/grapevine_climate_allometry/9c9d8cb9ba39eb5c97008bf57849f34be0fa1980/Datasets/all_year_2013.txt
      sha256: dbe51f4a19f96e408c1698c08797972d371f0a3c7141244d97fdfe09ee3cc053
      columns: {subject: vine, time: from_tip, group: species}
      groups: [Vitis_riparia, Vitis_labrusca, Vitis_rupestris]  # the three with the most vines, of 16
      mirrored: flip             # some leaves were measured on their left half, and some on their right
      outline:
        - [1, 6, 14, 15, 16, 17, 18, 19, 20, 21, 13, 4, 1]            # the blade
        - [14, 5, 15, 7, 2, 9, 17, 8, 18, 10, 3, 12, 20, 11, 21]    # the veins
    time:
      scale: log                 # young leaves change fastest
    test:
      method: tangent            # quick, and fit for groups of this size
