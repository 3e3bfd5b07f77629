// value_i / 2^Drop, rounded and brought into range as Format says, and whether it was out of
// range once rounded. Combinational.

`default_nettype none

module dmala_quantize_flagged
  import dmala_pkg::*;
#(
  parameter int      InW    = 16,
  parameter int      Drop   = 4,  // negative shifts left
  parameter format_t Format = '{8, HalfUp, Saturate}
) (
  input  wire  signed [InW-1:0]          value_i,
  output logic signed [Format.width-1:0] word_o,
  output logic                           overflow_o
);
  if (InW < 1) begin : gen_bad_in_w
    $fatal(1, "dmala_quantize_flagged: InW must be at least 1");
  end
  if (Format.width < 2) begin : gen_bad_format_width
    $fatal(1, "dmala_quantize_flagged: Format.width must be at least 2");
  end

  localparam int OutW = Format.width;
  // At least two bits are dropped, so that there is always a half and a rest.
  localparam int Pad = Drop < 2 ? 2 - Drop : 0;
  localparam int Cut = Drop + Pad;
  localparam int WholeW = (InW - Drop > OutW ? InW - Drop : OutW) + 1;

  logic signed [WholeW+Cut-1:0] padded;
  logic signed [WholeW-1:0]     whole;
  logic [OutW-1:0]              rounded;
  logic                         negative, half, rest, up, fits, unused_half;

  assign padded   = (WholeW + Cut)'(value_i) <<< Pad;
  assign whole    = padded[Cut+:WholeW];
  assign negative = whole[WholeW-1];
  assign half     = padded[Cut-1];
  assign rest     = |padded[Cut-2:0];

  assign up = Format.rounding == HalfUp   ? half :
              Format.rounding == HalfEven ? half && (rest || whole[0]) :
              Format.rounding == Trunc    ? negative && (half || rest) : 1'b0;
  // One bit wider than it need be. Yosys 0.71 would move the plain sum into a DSP48's pre-adder,
  // and where the word is then squared, it leaves the multiplier's other operand at 0.
  assign {rounded, unused_half} = {whole[OutW-1:0], up} + 1'b1;

  // The range is tested before rounding, beside the carry chain. One step under the range gives
  // the least word either way, which leaves the greatest word rounding up.
  assign fits = whole[WholeW-1:OutW-1] == {(WholeW - OutW + 1){negative}} &&
                !(up && !negative && &whole[OutW-2:0]);
  assign word_o = fits || Format.overflow == Wrap ? rounded : {negative, {(OutW - 1){!negative}}};

  assign overflow_o = !fits && !(up && whole == ~(WholeW'(1) << (OutW - 1)));
endmodule

`default_nettype wire
