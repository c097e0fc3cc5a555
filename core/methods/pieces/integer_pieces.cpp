#include "core/methods/pieces/integer_pieces.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "core/model/kinds.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// Gives the relaxation the ends that its rows imply. False if one is still missing.
bool confineVariables(const Problem& problem, PieceRelaxation& relaxation) {
  LinearProgram program = relaxation.root();
  if (!confineColumns(program, problem.decisionVariables())) return true;
  for (int v = 0; v < problem.decisionCount(); ++v) {
    const Range range = program.column(v);
    if (!range.isBounded()) return false;
    relaxation.root().setColumn(v, problem.variables[v].isInteger ? wholeNumbersIn(range) : range);
  }
  return true;
}

class IntegerStudy {
 public:
  IntegerStudy(const Problem& problem, const Piece& piece, double cutoff,
               std::span<const LinearForm> cuts, const StopCondition& stop)
      : problem_(problem),
        parts_(*problem.derived<IntegerPieces>().parts),
        cutoff_(cutoff),
        toBeat_(cutoff),
        cuts_(cuts),
        stop_(stop),
        warm_(std::make_shared<WarmProgram>(*piece.relaxation)),
        program_(warm_->program),
        reply_(finding_.inheritance.reply) {
    finding_.inheritance = {.relaxation = warm_, .reply = piece.reply};
    piece.forDecisionsAfter(
        std::exchange(warm_->depth, piece.depth()),
        [&](const Decision& decision) { narrowTo(program_, decision.place, decision.kept); });
    piece.forDecisionsAfter(0, [&](const Decision& decision) {
      if (decision.margin > 0) strict_.push_back(decision);
    });
  }

  PieceFinding run(bool dives) && {
    constexpr int kMostCuts = 500;
    constexpr int kMostKeptCuts = 12;
    while (solve() && finding_.replyCuts < kMostCuts && (addKnownCut() || examinePoint()))
      ++finding_.replyCuts;
    if (dives && finding_.split) dive();
    const int rows = parts_.relaxation.root().rowCount();
    if (finding_.split && program_.rowCount() > rows + kMostKeptCuts) program_.dropLooseRows(rows);
    return std::move(finding_);
  }

 private:
  /// A node of a program for the follower, or for a candidate, in BoundEffort::work.
  [[nodiscard]] std::int64_t workOfNodes(int nodes) const {
    constexpr int kVariablesPerUnit = 8;
    return std::int64_t{nodes} * (1 + problem_.decisionCount() / kVariablesPerUnit);
  }

  /// Returns whether the piece still matters, and has a point.
  bool solve() {
    const std::int64_t before = program_.operations();
    finding_.bound = std::max(finding_.bound, parts_.relaxation.bound(*warm_, strict_));
    finding_.work += workSince(program_, before);
    const bool isSolved = warm_->end == LinearProgram::End::Optimal;
    finding_.relaxed = isSolved ? parts_.relaxation.pointOf(program_) : Point();
    return isSolved && finding_.bound < cutoff_;
  }

  /// A smaller excess of the follower's objective is within the simplex method's tolerance.
  [[nodiscard]] double leastExcess() const {
    return tolerance::kExactMove * problem_.follower->magnitude.size;
  }

  bool addIfViolated(const LinearForm& cut) {
    if (!(cut.at(finding_.relaxed) > leastExcess())) return false;
    program_.addRow(cut.entries, cut.rowRange());
    return true;
  }

  bool addKnownCut() {
    /// A weaker cut is not worth its row, and a reply will be found again where it is needed.
    constexpr double kLeastWorth = 1e-4;
    constexpr int kTermsPerUnit = 1000;
    const LinearForm* deepest = nullptr;
    double most = kLeastWorth * problem_.follower->magnitude.size;
    for (const LinearForm& cut : cuts_) {
      if (const double excess = cut.at(finding_.relaxed); excess > most)
        std::tie(deepest, most) = std::pair(&cut, excess);
    }
    finding_.work += std::ssize(cuts_) * problem_.decisionCount() / kTermsPerUnit;
    return deepest != nullptr && addIfViolated(*deepest);
  }

  [[nodiscard]] bool isBeaten() const {
    return reply_ && parts_.links.isOpenAt(*reply_, finding_.relaxed) &&
           !parts_.links.isBarredIn(*reply_, program_) &&
           parts_.follower.objective().at(finding_.relaxed) > reply_->ceiling + leastExcess();
  }

  void askFollower() {
    const auto isSame = [&](int v) { return reply_->point[v] == finding_.relaxed[v]; };
    if (isBeaten() || (reply_ && std::ranges::all_of(parts_.links.variables(), isSame))) return;
    solveFollower(finding_.relaxed);
  }

  bool solveFollower(const Point& point) {
    IntegerSolution best = parts_.follower.replyTo(point, stop_);
    finding_.work += workOfNodes(best.nodes);
    if (!best.point) return false;
    reply_ = std::make_shared<const KnownReply>(parts_.links.know(std::move(*best.point)));
    if (strict_.empty()) seekCandidate();
    return true;
  }

  /// The leader's best among the replies that tie with the known one at its x.
  void seekCandidate() {
    constexpr int kMostNodes = 200;
    const Interval constant = parts_.relaxation.constant();
    for (const bool keepsReply : {true, false}) {
      LinearProgram program = program_;
      for (const int v : parts_.links.variables()) program.setColumn(v, exactly(reply_->point[v]));
      if (keepsReply) {
        for (const int v : problem_.follower->variables)
          narrowTo(program, {v}, exactly(reply_->point[v]));
      } else {
        program.addRow(parts_.follower.objective().entries, {-kInfinity, reply_->ceiling});
      }
      const double gap = tolerance::kTinyMove * problem_.leader.magnitude.size;
      IntegerSolution best =
          minimizeOverIntegers(program, parts_.relaxation.isInteger(),
                               {kMostNodes, stop_, gap, toBeat_ - constant.middle()});
      finding_.work += workOfNodes(best.nodes);
      if (!best.point) continue;
      toBeat_ = best.value + constant.middle() - gap;
      finding_.candidates.insert(finding_.candidates.begin(), std::move(*best.point));
    }
  }

  /// The lowest bound first reaches a whole x late. A short dive finds one, whose reply gives a
  /// candidate and a cut.
  void dive() {
    std::vector<bool> isLinked(program_.columnCount());
    for (const int v : parts_.links.variables()) isLinked[v] = parts_.relaxation.isInteger()[v];
    LinearProgram program = program_;
    const int mostNodes = 2 * static_cast<int>(parts_.links.variables().size());
    const IntegerSolution whole = minimizeOverIntegers(
        program, isLinked,
        {mostNodes, stop_, kInfinity, cutoff_ - parts_.relaxation.constant().middle()});
    finding_.work += workOfNodes(whole.nodes);
    if (!whole.point) return;
    const auto inherited = reply_;
    if (!solveFollower(*whole.point)) return;
    if (auto cut = parts_.links.cutFrom(*reply_, parts_.relaxation.root()))
      finding_.cuts.push_back(std::move(*cut));
    reply_ = inherited;
  }

  /// Returns whether it has added a cut. Else it leaves a split, or a feasible point.
  bool examinePoint() {
    finding_.split =
        parts_.relaxation.integerSplit(program_, finding_.relaxed, parts_.links.variables());
    if (finding_.split) return false;
    askFollower();
    if (isBeaten()) {
      auto cut = parts_.links.cutFrom(*reply_, parts_.relaxation.root());
      if (cut && addIfViolated(*cut)) {
        finding_.cuts.push_back(std::move(*cut));
        return true;
      }
      cut = parts_.links.cutFrom(*reply_, program_);
      if (cut && addIfViolated(*cut)) return true;
      finding_.split = parts_.links.splitAtLimit(*reply_, program_, finding_.relaxed);
      return false;
    }
    finding_.split =
        parts_.relaxation.integerSplit(program_, finding_.relaxed, problem_.decisionVariables());
    if (!finding_.split) offerPoint();
    return false;
  }

  /// On the edge at which a better reply is barred, the value is approached but not attained. The
  /// candidates then lie just inside, ever further until the check can tell.
  void offerPoint() {
    finding_.isFeasible = true;
    std::vector<Point> points;
    if (strict_.empty()) points.push_back(finding_.relaxed);
    for (const double margins : {2.0, 30.0, 300.0, 3000.0}) {
      if (strict_.empty()) break;
      LinearProgram program = program_;
      // Further off, a level objective might lead to an x with another reply.
      for (int v = 0; v < problem_.decisionCount(); ++v) {
        const Variable& variable = problem_.variables[v];
        const double reach =
            variable.isInteger ? 0 : tolerance::kSamePoint * variable.magnitude.size;
        narrowTo(program, {v}, {finding_.relaxed[v] - reach, finding_.relaxed[v] + reach});
      }
      for (const Decision& decision : strict_) {
        const double move = margins * decision.margin;
        narrowTo(program, decision.place, {decision.kept.lower + move, decision.kept.upper - move});
      }
      IntegerSolution inside =
          minimizeOverIntegers(program, parts_.relaxation.isInteger(), {.stop = stop_});
      finding_.work += workOfNodes(inside.nodes);
      if (inside.point) points.push_back(std::move(*inside.point));
    }
    finding_.candidates.insert(finding_.candidates.begin(), points.begin(), points.end());
  }

  const Problem& problem_;
  const IntegerPieces::Parts& parts_;
  double cutoff_;
  double toBeat_;  // by another candidate
  std::span<const LinearForm> cuts_;
  const StopCondition& stop_;
  std::shared_ptr<WarmProgram> warm_;
  LinearProgram& program_;
  std::vector<Decision> strict_;
  PieceFinding finding_;
  std::shared_ptr<const KnownReply>& reply_;  // the latest, which the children inherit
};

}  // namespace

IntegerPieces::Parts::Parts(const Problem& problem)
    : follower(problem),
      relaxation(problem, {problem.derived<LinearLevels>().leader.linear}),
      isConfined(confineVariables(problem, relaxation)),
      links(problem, follower.objective(), relaxation) {}

IntegerPieces::IntegerPieces(const Problem& problem) {
  const auto& levels = problem.derived<LinearLevels>();
  if (levels.obstacle || levels.followers.size() != 1 || !levels.followers.front().isLinear ||
      !levels.leader.isLinear())
    return;
  const Parts& made = parts.emplace(problem);
  if (!made.isConfined || !(continuousAmong(problem, problem.follower->variables).empty() ||
                            continuousAmong(problem, made.links.variables()).empty()))
    parts.reset();
}

PieceFinding studyIntegerPiece(const Problem& problem, const Piece& piece, double cutoff,
                               std::span<const LinearForm> cuts, bool dives,
                               const StopCondition& stop) {
  return IntegerStudy(problem, piece, cutoff, cuts, stop).run(dives);
}

}  // namespace bilevel
