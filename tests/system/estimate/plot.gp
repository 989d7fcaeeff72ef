# SPDX-License-Identifier: GPL-2.0
#
# usage: gnuplot -c plot.gp DATA PICTURE

set terminal svg size 640,400 font "sans,13" background "white"
set output ARG2
set logscale xy
set xrange [1:16384]
set yrange [1:2e5]
set xlabel "enrolled tags"
set ylabel "one read, tag and air"
set ytics ("1 ms" 1, "10 ms" 10, "100 ms" 100, "1 s" 1e3, "10 s" 1e4, "100 s" 1e5)
set grid
set key top left reverse Left autotitle columnheader
set object rectangle from graph 0, first 5 to graph 1, first 10 behind \
	fillcolor "#e4e4e4" fillstyle solid noborder
set label "shaded: the 5 to 10 ms that the paper allows" at graph 0.98, first 16 right
plot for [suite = 2:4] ARG1 using 1:suite with linespoints linewidth 2, \
	ARG1 using 1:5 with lines linewidth 2 dashtype 2 linecolor "black"
