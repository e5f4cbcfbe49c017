# Wi-Fi at 2.4 GHz and 24 Mb/s, indoors: a sensitivity of -74 dBm, and links up to 63 m.
power_dbm: 20
noise_dbm: -94          # Thermal noise in 20 MHz, with a noise figure of 7 dB.
threshold_db: 20
interference_db: 0
path_loss_exponent: 3
reference_loss_db: 40   # Free space at 1 m.
shadowing_db: 4
