# The thesis's Experiment 2: links up to 110.7 m, interference up to 175.4 m.
power_mw: 15
noise_dbm: -85
threshold_db: 15
interference_db: 7
path_loss_exponent: 4
