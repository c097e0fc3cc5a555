#include "core/methods/pieces/kkt_pieces.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <utility>

#include "core/model/followers.h"
#include "core/model/kinds.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// The KKT conditions, in the decision variables and then the multipliers.
struct KktRows {
  explicit KktRows(const Problem& problem) {
    const auto& levels = problem.derived<LinearLevels>();
    for (int k = 0; k < std::ssize(levels.followers); ++k) {
      const Level& follower = problem.followers()[k];
      std::vector<LinearForm> rows = levels.followers[k].gradient;
      for (const int i : follower.constraints) {
        const int column = problem.decisionCount() + static_cast<int>(ranges.size());
        bool isOwn = false;
        for (std::size_t j = 0; j < rows.size(); ++j) {
          const Interval slope = levels.constraints[i].coefficientOf(follower.variables[j]);
          rows[j].add(slope, column);
          isOwn = isOwn || slope != exactly(0);
        }
        for (const Price& price : problem.prices) {
          if (price.constraint != i) continue;
          LinearForm& definition = priceRows[price.variable];
          definition.add(exactly(1), price.variable);
          definition.add(exactly(-pricePerMultiplier(problem, price)), column);
          isOwn = true;
        }
        if (!isOwn) continue;
        const bool isEquality = problem.constraints[i].relation == Relation::Equal;
        ranges.push_back(isEquality ? Range{} : kNonNegative);
        constraints.push_back(i);
      }
      variables.insert(variables.end(), follower.variables.begin(), follower.variables.end());
      stationarity.insert(stationarity.end(), rows.begin(), rows.end());
    }
  }

  /// Each is 0 at a KKT point, and their sum is the follower's duality gap.
  [[nodiscard]] std::vector<QuadraticForm> identities(const Problem& problem) const {
    std::vector<QuadraticForm> all;
    const auto addProduct = [&](double sign, int column, const LinearForm& form) {
      all.emplace_back().addProduct(exactly(sign), {.entries = {{column, exactly(1)}}}, form);
    };
    for (std::size_t j = 0; j < variables.size(); ++j) addProduct(1, variables[j], stationarity[j]);
    for (int k = 0; k < std::ssize(constraints); ++k) {
      addProduct(-1, problem.decisionCount() + k,
                 problem.derived<LinearLevels>().constraints[constraints[k]]);
    }
    return all;
  }

  /// The same with the multiplier in the place of each price that multiplies another variable.
  [[nodiscard]] QuadraticForm withoutPrices(const QuadraticForm& form) const {
    const QuadraticForm expanded = form.expanded();
    QuadraticForm restated{expanded.linear};
    const auto factorOf = [&](int column) {
      LinearForm factor{.entries = {{column, exactly(1)}}};
      if (priceRows.contains(column)) factor.add(exactly(-1), priceRows.at(column));
      return factor;
    };
    for (const auto& [columns, coefficient] : expanded.products)
      restated.addProduct(coefficient, factorOf(columns.first), factorOf(columns.second));
    return restated;
  }

  std::map<int, LinearForm> priceRows;  // price − factor·multiplier, by the price's variable
  std::vector<int> variables;
  std::vector<LinearForm> stationarity;  // by `variables`
  std::vector<int> constraints;
  std::vector<Range> ranges;  // of their multipliers
};

/// Where the rounding of the objective's products is charged. Further out it counts as a change of
/// the coefficients in their last digits, as in LinearProgram::certifyToRounding.
std::vector<Range> reachOfRounding(const Problem& problem, const KktRows& rows) {
  constexpr double kSizes = 100;
  std::vector<Range> box;
  for (const Variable& variable : problem.variables) {
    const double reach = kSizes * variable.magnitude.size + std::abs(variable.magnitude.centre);
    box.push_back({std::clamp(variable.bounds.lower, -reach, reach),
                   std::clamp(variable.bounds.upper, -reach, reach)});
  }
  box.resize(box.size() + rows.ranges.size(), {-kSizes, kSizes});
  return box;
}

class KktStudy {
 public:
  KktStudy(const Problem& problem, const Piece& piece, double cutoff, PairChoice choice)
      : problem_(problem),
        pieces_(problem.derived<KktPieces>()),
        relaxation_(*pieces_.relaxation),
        piece_(piece),
        cutoff_(cutoff),
        choice_(choice),
        isDecided_(problem.constraints.size()) {
    finding_.inheritance = {.relaxation = piece.relaxation, .multipliers = piece.multipliers};
    piece.forDecisionsAfter(0, [&](const Decision& decision) {
      if (decision.kind != Decision::Kind::Integer) isDecided_[decision.subject] = true;
    });
  }

  PieceFinding run() && {
    constexpr int kMostRounds = 80;
    if (needsSolving()) {
      openRelaxation(*piece_.relaxation);
      if (!solveRelaxation()) return std::move(finding_);
    }
    for (int round = 0;; ++round) {
      if (!findSplit()) return std::move(finding_);
      if (round == kMostRounds || !wantsTangents(round) || !relaxation_.addTangents(*own_)) break;
      if (!solveRelaxation()) return std::move(finding_);
    }
    if (!finding_.split) conclude();
    return std::move(finding_);
  }

 private:
  using End = LinearProgram::End;

  [[nodiscard]] const LinearProgram& program() const {
    return finding_.inheritance.relaxation->program;
  }

  [[nodiscard]] bool isOnRelaxation(const Decision& decision) const {
    return decision.kind != Decision::Kind::Slack || !pieces_.multipliers;
  }

  [[nodiscard]] bool needsSolving() const {
    bool needs = !piece_.relaxation->end || relaxation_.hasSquares();
    piece_.forDecisionsAfter(piece_.relaxation->depth, [&](const Decision& decision) {
      needs = needs || isOnRelaxation(decision);
    });
    return needs;
  }

  /// A bound that the piece cannot reach, such as the other one of a tight bound, has no
  /// multiplier.
  void dropUnreachable(LinearProgram& multipliers) const {
    for (const auto [constraint, column] : pieces_.pairs) {
      const Decision& tight = relaxation_.tightening(constraint);
      if (!tight.place.isRow && isEmpty(meetingRange(tight.place.rangeIn(program()), tight.kept)))
        multipliers.setColumn(column, exactly(0));
    }
  }

  void openRelaxation(const WarmProgram& from) {
    own_ = std::make_shared<WarmProgram>(from);
    finding_.inheritance.relaxation = own_;
    piece_.forDecisionsAfter(std::exchange(own_->depth, piece_.depth()),
                             [&](const Decision& decision) {
                               if (isOnRelaxation(decision))
                                 narrowTo(own_->program, decision.place, decision.kept);
                             });
    if (!pieces_.multipliers) dropUnreachable(own_->program);
  }

  /// Returns whether the piece still matters.
  bool solveRelaxation() {
    const std::int64_t before = program().operations();
    double bound = relaxation_.bound(*own_);
    finding_.work += workSince(program(), before);
    if (bound == -kInfinity && own_->end != End::Unbounded && !std::exchange(isFresh_, true)) {
      // Tangents that are nearly parallel can spoil a basis.
      openRelaxation({relaxation_.root()});
      bound = relaxation_.bound(*own_);
      finding_.work += workSince(program(), 0);
    }
    finding_.bound = std::max(finding_.bound, bound);
    finding_.split.reset();
    if (finding_.bound < cutoff_) return true;
    finding_.relaxed = own_->end == End::Optimal ? relaxation_.pointOf(program()) : Point();
    return false;
  }

  /// Finds the multipliers that come nearest to complementarity. False if there are none at all.
  bool solveMultipliers() {
    const auto warm = std::make_shared<WarmProgram>(*piece_.multipliers);
    finding_.inheritance.multipliers = warm;
    piece_.forDecisionsAfter(std::exchange(warm->depth, piece_.depth()),
                             [&](const Decision& decision) {
                               if (!isOnRelaxation(decision))
                                 narrowTo(warm->program, decision.place, decision.kept);
                             });
    dropUnreachable(warm->program);
    std::vector<LinearEntry> gap;
    gap.reserve(pieces_.pairs.size());
    for (std::size_t k = 0; k < slacks_.size(); ++k) {
      if (slacks_[k] > 0) gap.push_back({pieces_.pairs[k].column, exactly(slacks_[k])});
    }
    const std::int64_t before = warm->program.operations();
    warm->program.setObjective(gap);
    warm->end = warm->program.solve();
    const bool isEmpty = warm->end == End::Infeasible &&
                         (warm->program.certifyToRounding().provedBound() == kInfinity ||
                          solveAndCertify(*warm).provedBound() == kInfinity);
    finding_.work += workSince(warm->program, before);
    if (isEmpty) finding_.bound = kInfinity;
    return !isEmpty;
  }

  /// On an unbounded relaxation the pairs are judged a step along the ray, where all that will ever
  /// be positive is so.
  void readSlacks() {
    const auto& forms = problem_.derived<LinearLevels>().constraints;
    slacks_.clear();
    slacks_.reserve(pieces_.pairs.size());
    for (const auto [constraint, column] : pieces_.pairs) {
      double slack = relaxation_.slackOf(program(), constraint);
      if (!ray_.empty()) slack += forms[constraint].constant.middle() - forms[constraint].at(ray_);
      const double noise = tolerance::kNoise * problem_.constraints[constraint].magnitude.size;
      slacks_.push_back(slack > noise && !isDecided_[constraint] ? slack : 0);
    }
  }

  [[nodiscard]] double meritOf(const KktPieces::Pair& pair, double slack, double multiplier) const {
    const double product = slack * multiplier;
    if (choice_ == PairChoice::LargestProduct || !ray_.empty()) return product;
    /// The product decides where the penalties are 0, as they are on a degenerate basis.
    constexpr double kShareOfProduct = 1e-3;
    const Decision& tight = relaxation_.tightening(pair.constraint);
    const double target = tight.kept.middle();
    const double most = problem_.leader.magnitude.size;
    const double floor = kShareOfProduct * product * most / problem_.follower->magnitude.size;
    const double tightening =
        floor + (tight.place.isRow ? program().rowPenalty(tight.place.index, target)
                                   : program().columnPenalty(tight.place.index, target));
    if (pieces_.multipliers) return tightening;
    return std::min(tightening, most) *
           std::min(floor + program().columnPenalty(pair.column, 0), most);
  }

  void splitOn(const KktPieces::Pair& pair) {
    finding_.split = {relaxation_.tightening(pair.constraint),
                      {Decision::Kind::Slack, pair.constraint, {pair.column}, exactly(0)}};
  }

  void choosePair() {
    const LinearProgram& multipliers =
        pieces_.multipliers ? finding_.inheritance.multipliers->program : program();
    double best = 0;
    for (std::size_t k = 0; k < slacks_.size(); ++k) {
      if (slacks_[k] == 0) continue;
      const KktPieces::Pair& pair = pieces_.pairs[k];
      double multiplier = multipliers.value(pair.column);
      if (!ray_.empty() && !pieces_.multipliers) multiplier += ray_[pair.column];
      if (multiplier * problem_.constraints[pair.constraint].magnitude.size <=
          tolerance::kNoise * problem_.follower->magnitude.size)
        continue;
      const double merit = meritOf(pair, slacks_[k], multiplier);
      if (!(merit > best)) continue;
      best = merit;
      finding_.slack = slacks_[k];
      finding_.multiplier = multiplier;
      splitOn(pair);
    }
  }

  /// A program that could not be solved may yet be on a smaller piece.
  bool splitBlindly() {
    const auto open = std::ranges::find_if(
        pieces_.pairs, [&](const KktPieces::Pair& pair) { return !isDecided_[pair.constraint]; });
    if (open != pieces_.pairs.end()) splitOn(*open);
    finding_.relaxed.clear();
    finding_.isUnbounded = false;
    return false;
  }

  /// Returns whether the relaxation has a solution that may yet be refined.
  bool findSplit() {
    const std::optional<End> end = finding_.inheritance.relaxation->end;
    if (end != End::Optimal && end != End::Unbounded) return splitBlindly();
    finding_.relaxed = relaxation_.pointOf(program());
    finding_.isUnbounded = end == End::Unbounded;
    ray_ = finding_.isUnbounded ? program().ray() : std::vector<double>();
    finding_.split = relaxation_.integerSplit(program(), finding_.relaxed, pieces_.integers);
    if (finding_.split && !finding_.isUnbounded) return true;
    readSlacks();
    if (pieces_.multipliers) {
      if (!solveMultipliers()) return false;
      if (finding_.inheritance.multipliers->end != End::Optimal) return splitBlindly();
    }
    choosePair();
    return true;
  }

  /// Tangents pay while they may lift the bound to the cutoff, or where the point itself counts.
  [[nodiscard]] bool wantsTangents(int round) const {
    constexpr int kRoundsForBound = 3;
    if (!relaxation_.hasSquares()) return false;
    if (finding_.isUnbounded || !finding_.split || choice_ == PairChoice::LargestProduct)
      return true;
    const double shortfall = relaxation_.shortfall(program());
    return finding_.bound + shortfall >= cutoff_ ||
           (round < kRoundsForBound &&
            shortfall > tolerance::kNeighbourhood * problem_.leader.magnitude.size);
  }

  void conclude() {
    finding_.isFeasible = true;
    finding_.candidates.push_back(finding_.relaxed);
    if (!finding_.isUnbounded) return;
    const auto moves = std::span(ray_).first(problem_.decisionCount());
    finding_.ray.assign(moves.begin(), moves.end());
    const auto chief = std::ranges::max_element(moves, {}, [](double x) { return std::abs(x); });
    if (*chief != 0) finding_.missingBound = {chief - moves.begin(), *chief > 0 ? 1 : -1};
  }

  const Problem& problem_;
  const KktPieces& pieces_;
  const PieceRelaxation& relaxation_;
  const Piece& piece_;
  double cutoff_;
  PairChoice choice_;
  std::vector<bool> isDecided_;  // by constraint
  std::shared_ptr<WarmProgram> own_;
  bool isFresh_ = false;        // `own_` has been made again from the root
  std::vector<double> slacks_;  // by pair; 0 for one that is decided
  std::vector<double> ray_;
  PieceFinding finding_;
};

}  // namespace

KktPieces::KktPieces(const Problem& problem) {
  const auto& levels = problem.derived<LinearLevels>();
  obstacle = levels.obstacle;
  if (!obstacle && !std::ranges::all_of(levels.followers, &LinearLevels::Follower::isConvex))
    obstacle = "it needs a follower whose objective is convex, so that a KKT point is a best reply";
  if (obstacle) return;
  const KktRows rows(problem);
  const std::vector<Range> reach = reachOfRounding(problem, rows);
  auto objective = convexRestatement(levels.leader, {}, reach);
  isRestated = !objective;
  if (isRestated)
    objective =
        convexRestatement(rows.withoutPrices(levels.leader), rows.identities(problem), reach);
  if (!objective) {
    obstacle =
        "it needs a leader's objective that is linear or convex, or that the follower's duality "
        "makes so";
    return;
  }
  const bool areApart = !isRestated && !rows.ranges.empty() && problem.prices.empty() &&
                        std::ranges::all_of(levels.followers, &LinearLevels::Follower::isLinear);
  const int first = areApart ? 0 : problem.decisionCount();
  relaxation.emplace(problem, *objective, areApart ? std::span<const Range>() : rows.ranges);
  LinearProgram& program = areApart ? multipliers.emplace(rows.ranges) : relaxation->root();
  for (LinearForm row : rows.stationarity) {
    for (LinearEntry& entry : row.entries) entry.column += first - problem.decisionCount();
    program.addRow(row.entries, row.rowRange(Relation::Equal));
  }
  for (const auto& [price, row] : rows.priceRows)
    program.addRow(row.entries, row.rowRange(Relation::Equal));
  for (int k = 0; k < std::ssize(rows.ranges); ++k) {
    if (rows.ranges[k] == kNonNegative) pairs.push_back({rows.constraints[k], first + k});
  }
  integers = integersAmong(problem, problem.decisionVariables());
}

PieceFinding studyKktPiece(const Problem& problem, const Piece& piece, double cutoff,
                           PairChoice choice) {
  return KktStudy(problem, piece, cutoff, choice).run();
}

}  // namespace bilevel
