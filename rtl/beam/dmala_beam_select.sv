// Which of each survivor's children survive: the starts_i of a vector with the lowest ranks, and
// the earliest on a tie. Latency 3 + Passes * (Parents + 4).

`default_nettype none

module dmala_beam_select
  import dmala_pkg::*;
  import dmala_core_pkg::*;
  import dmala_beam_pkg::*;
#(
  parameter int Parents = 4,               // at most, for a vector
  parameter int Passes  = (RankW + 1) / 2  // or 0 where all the children always fit
) (
  input  wire                  clk_i,
  input  wire                  rst_i,
  input  wire                  valid_i,
  input  wire                  last_i,
  input  wire                  skip_i,
  input  wire  starts_t        starts_i,
  input  wire  [Children-1:0]  present_i,
  input  wire  cost_t [Children-1:0] cost_i,
  output logic                 valid_o,
  output logic                 last_o,
  output logic [Children-1:0]  kept_o,
  output logic                 dropped_o,   // with last_o: some child of the vector is not kept
  output rank_t                threshold_o  // and then this is the worst survivor's rank
);
  if (Parents < 1 || (Passes != 0 && Passes != (RankW + 1) / 2)) begin : gen_bad_size
    $fatal(1, "dmala_beam_select: Parents must be at least 1, and Passes 0 or half of RankW");
  end

  localparam int TiesW = $clog2(Children + 1), FewW = $clog2(Children);
  localparam int RoomW = larger($clog2(Parents * Children + 1), StartsW) + 1;

  ballot_t ranked_q, ballots[Passes+1], ballot;

  always_ff @(posedge clk_i) begin
    ranked_q.valid     <= !rst_i && valid_i;
    ranked_q.last      <= !rst_i && last_i;
    ranked_q.wanted    <= Radio ? starts_i : starts_t'(Samplers);
    ranked_q.threshold <= '0;
    for (int c = 0; c < Children; c++) begin
      ranked_q.rank[c]     <= skip_i ? '0 : rank_of(cost_i[c]);
      ranked_q.standing[c] <= !present_i[c] ? Absent : Passes == 0 ? Under : Tied;
    end
  end

  assign ballots[0] = ranked_q;
  assign ballot = ballots[Passes];

  for (genvar pass = 0; pass < Passes; pass++) begin : gen_pass
    dmala_beam_digit #(.Parents(Parents), .Unknown(RankW - 2 * pass)) u_digit (
      .clk_i, .rst_i, .ballot_i(ballots[pass]), .ballot_o(ballots[pass+1])
    );
  end

  // Ties

  logic [Children:0][TiesW-1:0] ties, ties_q;  // before each child
  logic [Children-1:0][1:0]     standing_q;
  logic [Children-1:0]          kept, lost;
  logic signed [RoomW-1:0]      room_q;
  logic                         plenty;
  rank_t                        threshold_q;
  logic                         valid_q, last_q, unused_ranks;

  assign unused_ranks = ^ballot.rank;

  always_comb begin
    ties = '0;
    for (int c = 0; c < Children; c++) ties[c+1] = ties[c] + TiesW'(ballot.standing[c] == Tied);
  end

  assign plenty = room_q >> FewW != '0;

  for (genvar c = 0; c < Children; c++) begin : gen_child
    assign kept[c] = standing_q[c] == Under || (standing_q[c] == Tied && !room_q[RoomW-1] &&
                                                (plenty || FewW'(room_q) > FewW'(ties_q[c])));
    assign lost[c] = !kept[c] && standing_q[c] != Absent;
  end

  always_ff @(posedge clk_i) begin
    {ties_q, standing_q, threshold_q} <= {ties, ballot.standing, ballot.threshold};
    room_q      <= valid_q && !last_q ? room_q - RoomW'(ties_q[Children]) : RoomW'(ballot.wanted);
    kept_o      <= kept;
    dropped_o   <= Passes != 0 && (lost != '0 || (valid_o && !last_o && dropped_o));
    threshold_o <= threshold_q;
    {valid_q, last_q, valid_o, last_o} <= rst_i ? '0 : {ballot.valid, ballot.last, valid_q, last_q};
  end
endmodule

`default_nettype wire
