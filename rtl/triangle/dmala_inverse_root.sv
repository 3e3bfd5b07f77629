// The greatest root with root^2 * square_i <= 2^Power, for a square_i of 1 or more, one bit a clock.
// Latency Power / 2 + 3. It can start again in the clock before valid_o.

`default_nettype none

module dmala_inverse_root #(
  parameter  int Width = 23,
  parameter  int Power = 52,
  localparam int RootW = Power / 2 + 1
) (
  input  wire              clk_i,
  input  wire              rst_i,
  input  wire              valid_i,
  output logic             ready_o,
  input  wire  [Width-1:0] square_i,
  output logic             valid_o,
  output logic [RootW-1:0] root_o
);
  if (Width < 1 || Power < 2) begin : gen_bad_size
    $fatal(1, "dmala_inverse_root: Width must be at least 1, and Power at least 2");
  end

  localparam int RestW = (Power > Width ? (Power + Width + 1) / 2 : Width) + 3;
  localparam int CountW = $clog2(RootW + 2);

  // With s the bits found before the newest and p the square, rest_q is what would be left of the
  // power if the newest bit were 1, and step_q is (2s + 1)p. A negative rest is not restored: the
  // next step adds where it would have subtracted. The first clock only makes both of them p.
  logic [Width-1:0]  square_q;
  logic [RestW-1:0]  rest_q, flipped;
  logic [RestW-3:0]  step_q, step;
  logic [CountW-1:0] count_q;
  logic [1:0]        power;
  logic              fits, second_q, last_q;

  assign fits    = !rest_q[RestW-1];
  assign power   = second_q ? 2'(1 + Power % 2) : 2'b00;
  assign flipped = {step_q, 2'b00} ^ {RestW{fits}};

  dmala_add_sub #(.Width(RestW - 2)) u_step (
    .a_i(step_q << 1), .b_i((RestW - 2)'(square_q)), .add_i(fits), .result_o(step)
  );

  always_ff @(posedge clk_i) begin
    if (ready_o) begin
      square_q <= square_i;
      rest_q   <= '0;
      step_q   <= '0;
      count_q  <= '0;
    end else begin
      rest_q  <= {rest_q[RestW-3:0], power} + flipped + RestW'(fits) - RestW'(square_q);
      step_q  <= step;
      count_q <= count_q + 1'b1;
    end
    root_o   <= {root_o[RootW-2:0], fits};
    second_q <= !ready_o && count_q == '0;
    last_q   <= !rst_i && !ready_o && count_q == CountW'(RootW);
    ready_o  <= rst_i || (ready_o ? !valid_i : count_q == CountW'(RootW));
    valid_o  <= !rst_i && last_q;
  end
endmodule

`default_nettype wire
