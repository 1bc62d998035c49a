"""What holds for every 4200, apart from any connection."""

USUAL_GPIB_NUMBER = 17

SMU = "4200's SMU"
SMU_PEAK_V = 210
NPLC_RANGE = (0.01, 10)

CVU = "4200's CVU"
CVU_PEAK_V = 30.0
CVU_FREQUENCIES_HZ = (1e3, 1e7)
CVU_AC_RANGE_V = (0.01, 0.1)
CVU_LONGEST_DELAY_S = 999
CVU_SPEEDS = {"fast": 0, "normal": 1, "quiet": 2}
