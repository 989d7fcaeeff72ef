# SPDX-License-Identifier: GPL-2.0
#
# Draws sizes.dat as performance.svg, in the current folder.

set terminal svg size 640,400 font "sans,13" background "white"
set output "performance.svg"
stats "sizes.dat" skip 1 nooutput
set logscale xy
set xrange [500:2e7]
set xlabel "keys"
set ylabel "one search on one core, ms"
set format x "10^{%T}"
set grid
set key top left autotitle columnheader
set object rectangle from graph 0, first 5 to graph 1, first 10 behind \
	fillcolor "#e4e4e4" fillstyle solid noborder
set label "the paper's time for a read" at graph 0.03, first 7
plot for [path = 2:STATS_columns] "sizes.dat" using 1:path with linespoints linewidth 2
