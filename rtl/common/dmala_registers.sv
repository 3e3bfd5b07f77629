// data_i, Cycles clocks later, in flip-flops. For a wide word and a few clocks they are usually
// spare, where dmala_delay would take a shift-register LUT for each bit. Synthesis keeps
// them all, even those that are constant, unused or copies of others.

`default_nettype none

module dmala_registers #(
  parameter int Width  = 1,
  parameter int Cycles = 1
) (
  input  wire              clk_i,
  input  wire  [Width-1:0] data_i,
  output logic [Width-1:0] data_o
);
  if (Width < 1 || Cycles < 1) begin : gen_bad_size
    $fatal(1, "dmala_registers: Width and Cycles must be at least 1");
  end

  (* keep = "true", shreg_extract = "no" *) logic [Cycles*Width-1:0] line_q;

  (* keep *) always_ff @(posedge clk_i) line_q <= (Cycles * Width)'({line_q, data_i});
  assign data_o = line_q[(Cycles-1)*Width+:Width];
endmodule

`default_nettype wire
