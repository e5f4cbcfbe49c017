# The thesis's Experiment 1: links up to 100 m, interference up to 177.8 m.
power_mw: 10
noise_dbm: -90
threshold_db: 20
interference_db: 10
path_loss_exponent: 4
