# The ASIC build with SPI. Times are in ns.
create_clock -name clk -period 30517 [get_ports clk]
create_clock -name spi_sck -period 250 [get_ports spi_sck]
set_clock_uncertainty -setup 1 [all_clocks]

# Two synchronised toggles cross between the clocks. The request and the answer stand still for at
# least two edges of the receiving clock before they are used.
set_clock_groups -asynchronous -group clk -group spi_sck

# rst_n is released through a synchroniser.
set_false_path -from [get_ports rst_n]

# SPI mode 0: both sides launch on the falling edge and capture on the rising one.
set_input_delay 40 -clock spi_sck -clock_fall [get_ports {spi_mosi spi_cs_n}]
set_output_delay 40 -clock spi_sck [get_ports spi_miso]
set_max_delay 80 -from [get_ports spi_cs_n] -to [get_ports spi_miso_oe]

# The front end and the sensors get a third of a cycle each way.
foreach port [all_inputs] {
  if {![regexp {^(clk|rst_n|spi_)} [get_name $port]]} { set_input_delay 10000 -clock clk $port }
}
foreach port [all_outputs] {
  if {![regexp {^spi_} [get_name $port]]} { set_output_delay 10000 -clock clk $port }
}
set_load 0.1 [all_outputs]
