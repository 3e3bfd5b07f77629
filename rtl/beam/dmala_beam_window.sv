// Picks the Children adjacent levels nearest to rest / pivot, and moves the rest to their centre.
// The pivot and the axis bits come a clock before the rest, and so they leave. Latency WindowSteps.
//
// It is a non-restoring search. The rest is kept at the centre of the windows that are left, so its
// sign says from which end to drop some, and dropping them moves the centre by as many pivots.

`default_nettype none

module dmala_beam_window
  import dmala_pkg::*;
  import dmala_core_pkg::*;
  import dmala_beam_pkg::*;
(
  input  wire                          clk_i,
  input  wire  axis_bits_t             axis_bits_i,
  input  wire  signed [FactorW-1:0]    pivot_i,
  input  wire  signed [RemainderW-1:0] rest_i,
  output axis_bits_t                   axis_bits_o,
  output logic signed [FactorW-1:0]    pivot_o,
  output logic signed [RemainderW-1:0] rest_o,
  output level_t                       window_o     // its lowest level, with rest_o
);
  // The windows to drop before a step. Each step drops a power of two, and at most half of all.
  function automatic int spare(int step);
    spare = Levels - Children;
    for (int i = 0; i < step; i++) spare -= 2 ** $clog2((spare + 1) / 2 + 1) / 2;
  endfunction

  if (WindowSteps < 1 || spare(WindowSteps - 1) != 1) begin : gen_bad_steps
    $fatal(1, "dmala_beam_window: WindowSteps does not match; generate dmala_pkg.sv again");
  end

  // A pivot that has wrapped can be negative. Then a rest of its own steers by the magnitude.
  localparam int Rests = FactorFormat.overflow == Wrap || CholeskyFormat.overflow == Wrap ? 2 : 1;

  logic signed [FactorW-1:0]        pivot[WindowSteps+1];
  logic [Rests-1:0][RemainderW-1:0] rest[WindowSteps+1];
  axis_bits_t                       axis_bits[WindowSteps+1];
  level_t                           window[WindowSteps+1], lowest, lowest_q;
  logic                             unused_steering;

  always_comb begin
    lowest = '0;
    for (int bits = 0; bits <= LevelW; bits++) begin
      lowest |= axis_bits_i == axis_bits_t'(bits) ? level_t'(first_window(bits)) : '0;
    end
  end

  always_ff @(posedge clk_i) lowest_q <= lowest;

  assign pivot[0]        = pivot_i;
  assign axis_bits[0]    = axis_bits_i;
  assign rest[0]         = {Rests{rest_i}};
  assign window[0]       = lowest_q;
  assign pivot_o         = pivot[WindowSteps];
  assign axis_bits_o     = axis_bits[WindowSteps];
  assign rest_o          = rest[WindowSteps][0];
  assign window_o        = window[WindowSteps];
  assign unused_steering = ^rest[WindowSteps];

  for (genvar step = 0; step < WindowSteps; step++) begin : gen_step
    localparam int Dropped = spare(step) - spare(step + 1);
    localparam int Shift = $clog2(Dropped) + BeamFraction - FactorFraction;
    // A smaller constellation joins the search when no more windows are left than it has.
    localparam axis_bits_t LeastBits = axis_bits_t'($clog2(spare(step) + Children));
    // An odd window that holds a whole constellation has its centre half a level below it.
    localparam bit AlwaysMoves = Children % 2 == 1 && step == WindowSteps - 1;

    logic signed [FactorW-1:0]        pivot_q;
    logic [Rests-1:0][RemainderW-1:0] moved, rest_q;
    logic [RemainderW-1:0]            move;
    axis_bits_t                       axis_bits_q;
    level_t                           window_q;
    logic                             searching_q, up;

    assign up   = searching_q && !rest[step][Rests-1][RemainderW-1];
    assign move = searching_q || AlwaysMoves ? RemainderW'(pivot_q) << Shift : '0;

    for (genvar r = 0; r < Rests; r++) begin : gen_rest
      dmala_add_sub #(.Width(RemainderW)) u_move (
        .a_i(rest[step][r]), .b_i(move), .add_i(up == (r == 1 && pivot_q[FactorW-1])),
        .result_o(moved[r])
      );
    end

    always_ff @(posedge clk_i) begin
      {pivot_q, axis_bits_q} <= {pivot[step], axis_bits[step]};
      searching_q <= axis_bits[step] >= LeastBits;
      rest_q      <= moved;
      window_q    <= window[step] + (up ? level_t'(Dropped) : '0);
    end

    assign pivot[step+1]     = pivot_q;
    assign axis_bits[step+1] = axis_bits_q;
    assign rest[step+1]      = rest_q;
    assign window[step+1]    = window_q;
  end
endmodule

`default_nettype wire
