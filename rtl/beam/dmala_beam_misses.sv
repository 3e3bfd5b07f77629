// rest_i - pivot_i * x, for Count values of x that are 2 apart and centred on 0, the lowest first.
// The pivot comes a clock before the rest. Latency 2.
//
// The middle two come first. Each other x is a multiple of 4 from one of them, mostly a shift.

`default_nettype none

module dmala_beam_misses
  import dmala_pkg::*;
#(
  parameter int Count = 4
) (
  input  wire                              clk_i,
  input  wire  signed [FactorW-1:0]        pivot_i,
  input  wire  signed [RemainderW-1:0]     rest_i,
  output logic [Count-1:0][RemainderW-1:0] miss_o
);
  if (Count < 2) begin : gen_bad_count
    $fatal(1, "dmala_beam_misses: Count must be at least 2");
  end

  localparam int Middle = (Count - 1) / 2;
  localparam int Shift = BeamFraction - FactorFraction;
  localparam int MultipleW = FactorW + $clog2(Count);

  logic signed [FactorW-1:0]  pivot_q;
  logic [RemainderW-1:0]      step;
  logic [1:0][RemainderW-1:0] middle_q;

  assign step = RemainderW'(pivot_q) << Shift;

  always_ff @(posedge clk_i) begin
    pivot_q     <= pivot_i;
    middle_q[0] <= Count % 2 == 0 ? rest_i + step : rest_i;
    middle_q[1] <= rest_i - (step << Count % 2);
  end

  for (genvar i = 0; i < Count; i++) begin : gen_miss
    localparam int Side = (i + Middle) % 2;
    localparam int Fours = (i - Middle - Side) / 2;

    logic signed [MultipleW-1:0] multiple, multiple_q;
    logic [RemainderW-1:0]       offset;

    dmala_scale #(.InW(FactorW), .Factor(Fours < 0 ? -Fours : Fours), .OutW(MultipleW)) u_scale (
      .value_i(pivot_q), .product_o(multiple)
    );

    assign offset = RemainderW'(multiple_q) << (Shift + 2);

    always_ff @(posedge clk_i) begin
      multiple_q <= multiple;
      miss_o[i]  <= Fours < 0 ? middle_q[Side] + offset : middle_q[Side] - offset;
    end
  end
endmodule

`default_nettype wire
