# IEEE 802.15.4 at 2.4 GHz and 250 kb/s, indoors: a sensitivity of -95 dBm, and links up to 68 m.
power_dbm: 0
noise_dbm: -100         # Thermal noise in 2 MHz, with a noise figure of 11 dB.
threshold_db: 5
interference_db: -5
path_loss_exponent: 3
reference_loss_db: 40   # Free space at 1 m.
shadowing_db: 4
