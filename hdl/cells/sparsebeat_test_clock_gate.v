// The one clock gate of an ASIC build with test access. Replace the body with your library's
// integrated cell. The latch is open while the clock is low, so no enable can chop a high phase.
// It stays a module when a design is flattened, so that the constraints still find its output.
(* keep_hierarchy *)
module sparsebeat_test_clock_gate (
    input  wire clk,
    input  wire enable,
    input  wire test_enable,
    output wire gated
);
  reg enable_held;

  /* verilator lint_off LATCH */  // this latch is the point of the cell
  always @* if (!clk) enable_held = enable | test_enable;
  /* verilator lint_on LATCH */

  assign gated = clk & enable_held;
endmodule
