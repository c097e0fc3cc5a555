#include "core/reply/reply_scan.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/expression/derivative.h"
#include "core/expression/tape.h"
#include "core/global/inner_programs.h"
#include "core/global/no_minimum.h"
#include "core/model/scaling/magnitudes.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/numerics/one_variable.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// The bounds if they are near, or else a few sizes around the centre.
Range usualView(const Variable& variable) {
  constexpr double kSizes = 4;
  const auto [size, centre] = variable.magnitude;
  const Range bounds = variable.bounds;
  if (bounds.width() > 0 && bounds.width() <= 4 * kSizes * size) return bounds;
  const double middle = std::min(std::max(centre, bounds.lower + size), bounds.upper - size);
  return {middle - kSizes * size, middle + kSizes * size};
}

}  // namespace

/// Rows: the objective, its slope and its curvature in y, then each constraint with its slope.
struct ReplyScanner::Formulas {
  static constexpr int kValue = 0;
  static constexpr int kSlope = 1;
  static constexpr int kCurvature = 2;
  static int constraintRow(int constraint) { return 3 + 2 * constraint; }

  explicit Formulas(const Problem& problem)
      : variable(problem.follower->variables.front()),
        conditions(problem.conditions(problem.follower->constraints)) {
    Graph graph = problem.graph;
    const auto slopeOf = [&](NodeId row) { return partials(graph, row, {&variable, 1}).front(); };
    std::vector<NodeId> nodes{replyOrdering(problem, graph)};
    nodes.push_back(slopeOf(nodes[kValue]));
    nodes.push_back(slopeOf(nodes[kSlope]));
    for (const Condition& condition : conditions) {
      nodes.insert(nodes.end(), {condition.function, slopeOf(condition.function)});
    }
    // A pole keeps its sign on these tapes: it is a bound of the domain, or a vertical slope.
    all = Tape::ofSlopes(graph, nodes);
    for (const NodeId node : nodes) rows.push_back(Tape::ofSlopes(graph, std::array{node}));
  }

  /// Row r at `places[i]` is entry r·places.size() + i.
  [[nodiscard]] std::vector<double> table(const Point& point,
                                          std::span<const double> places) const {
    std::vector<BatchInput> inputs(point.size());
    for (std::size_t i = 0; i < point.size(); ++i) inputs[i].fixed = point[i];
    inputs[variable].values = places.data();
    std::vector<double> values(rows.size() * places.size());
    std::vector<double*> outputs(rows.size());
    for (std::size_t row = 0; row < rows.size(); ++row) outputs[row] = &values[row * places.size()];
    all.evaluateBatch(inputs, places.size(), outputs);
    return values;
  }

  int variable;
  std::vector<Condition> conditions;
  Tape all;
  std::vector<Tape> rows;
};

/// One pass along y.
class ReplyScanner::Scan {
 public:
  Scan(const ReplyScanner& scanner, Point point, std::vector<double> places,
       std::vector<Point> neighbours = {})
      : scanner_(scanner),
        formulas_(scanner.formulas_),
        point_(std::move(point)),
        neighbours_(std::move(neighbours)),
        places_(std::move(places)) {}

  ScannedReplies runForMinima() {
    minimaOnly_ = true;
    return run();
  }

  ScannedReplies run() {
    tabulate();
    addTurningPlaces();
    findCandidates();
    return choose();
  }

 private:
  /// Why a y may be a best reply. Of two at one place, the earlier kind stands.
  enum class Origin { Minimum, Maximum, Flat, Boundary, Turn, Far };

  struct Candidate {
    double y = 0;
    Origin origin = Origin::Boundary;
    double value = kNaN;
    double violation = 0;  ///< in units of the tolerance
    int active = -1;
    bool isKkt = false;
    bool mayBeBest = false;
  };

  [[nodiscard]] bool lenient() const { return !neighbours_.empty(); }
  [[nodiscard]] int constraintCount() const {
    return static_cast<int>(formulas_.conditions.size());
  }
  [[nodiscard]] std::span<const double> row(int index) const {
    return std::span(table_).subspan(index * places_.size(), places_.size());
  }
  static double unlessNegligible(double slope, double before, double after) {
    return std::abs(slope) <= tolerance::kNestedMove * std::fmax(std::abs(before), std::abs(after))
               ? 0
               : slope;
  }

  double valueAt(int index, double y) {
    const auto at = [&](Point& point) {
      point[formulas_.variable] = y;
      return formulas_.rows[index].value(point);
    };
    if (index != Formulas::kSlope || !lenient()) return at(point_);
    return unlessNegligible(at(point_), at(neighbours_[0]), at(neighbours_[1]));
  }

  void tabulate() {
    table_ = formulas_.table(point_, places_);
    if (!lenient()) return;
    const std::vector<double> before = formulas_.table(neighbours_[0], places_);
    const std::vector<double> after = formulas_.table(neighbours_[1], places_);
    for (std::size_t i = places_.size(); i < 2 * places_.size(); ++i) {
      table_[i] = unlessNegligible(table_[i], before[i], after[i]);
    }
  }

  /// Calls `found(y, sign before, sign after)` wherever the sign of a row changes.
  template <class Found>
  void forEachSignChange(int index, int most, Found found) {
    const std::span<const double> values = row(index);
    const auto sign = [](double value) { return (value > 0) - (value < 0); };
    const RealFunction function = [this, index](double y) { return valueAt(index, y); };
    for (std::size_t i = 1; i < values.size() && most > 0; ++i) {
      const int before = sign(values[i - 1]);
      const int after = sign(values[i]);
      if (before == after || std::isnan(values[i - 1]) || std::isnan(values[i])) continue;
      if (minimaOnly_ && index == Formulas::kSlope && before > 0 && after < 0) continue;
      --most;
      if (before != 0 && after != 0) {
        found(rootBetween(function, places_[i - 1], values[i - 1], places_[i], values[i]), before,
              after);
      } else {
        const auto isZero = [&](double y) { return function(y) == 0; };
        found(
            edgeBetween(isZero, places_[before == 0 ? i - 1 : i], places_[before == 0 ? i : i - 1]),
            before, after);
      }
    }
  }

  void addDomainEdges(int index) {
    const std::span<const double> values = row(index);
    for (std::size_t i = 1; i < values.size(); ++i) {
      if (std::isnan(values[i - 1]) == std::isnan(values[i])) continue;
      const auto defined = [&](double y) { return !std::isnan(valueAt(index, y)); };
      const std::size_t inside = std::isnan(values[i]) ? i - 1 : i;
      const double edge = edgeBetween(defined, places_[inside], places_[2 * i - 1 - inside]);
      // At the round number itself, a logarithm shows that it has no lower bound.
      const double slack = tolerance::kRoundingMove * (places_[i] - places_[i - 1]);
      const double round = simplestIn({edge - slack, edge + slack});
      candidates_.push_back({defined(round) ? round : edge, Origin::Turn});
    }
  }

  /// Two close roots have a turning point between them. With it as a place, both are seen.
  void addTurningPlaces() {
    constexpr int kMostTurns = 48;
    std::vector<double> turns;
    forEachSignChange(Formulas::kCurvature, minimaOnly_ ? 0 : kMostTurns,
                      [&](double y, int, int) { turns.push_back(y); });
    addDomainEdges(Formulas::kValue);
    for (int constraint = 0; constraint < constraintCount(); ++constraint) {
      addDomainEdges(Formulas::constraintRow(constraint));
      forEachSignChange(Formulas::constraintRow(constraint) + 1, kMostTurns,
                        [&](double y, int, int) {
                          candidates_.push_back({y, Origin::Turn});
                        });
    }
    for (const Candidate& candidate : candidates_) turns.push_back(candidate.y);
    if (turns.empty()) return;
    for (const double y : turns) {
      const auto place = std::ranges::lower_bound(places_, y);
      if (place != places_.end() && *place != y) places_.insert(place, y);
    }
    tabulate();
  }

  void findCandidates() {
    constexpr int kMostRoots = 400;
    forEachSignChange(Formulas::kSlope, kMostRoots, [&](double y, int before, int after) {
      const Origin crossing = before < 0 ? Origin::Minimum : Origin::Maximum;
      candidates_.push_back({y, before == 0 || after == 0 ? Origin::Flat : crossing});
    });
    for (int constraint = 0; constraint < constraintCount(); ++constraint) {
      forEachSignChange(Formulas::constraintRow(constraint), kMostRoots, [&](double y, int, int) {
        candidates_.push_back({y, Origin::Boundary});
      });
    }
    candidates_.push_back({places_.front(), Origin::Far});
    candidates_.push_back({places_.back(), Origin::Far});
    for (Candidate& candidate : candidates_) assess(candidate);
    if (lenient()) {
      levelFarEnd(candidates_[candidates_.size() - 2], 1);
      levelFarEnd(candidates_.back(), -1);
    }
    std::ranges::stable_sort(candidates_, {}, &Candidate::y);
  }

  /// A negligible slope still adds up far out, so a level stretch takes its value near the view.
  void levelFarEnd(Candidate& end, int inward) const {
    const std::span<const double> slopes = row(Formulas::kSlope);
    for (auto i = inward > 0 ? 0 : std::ssize(places_) - 1;
         i >= 0 && i < std::ssize(places_) && slopes[i] == 0; i += inward) {
      end.value = row(Formulas::kValue)[i];
      if (inward * (places_[i] - scanner_.view_.middle()) > 0) break;
    }
  }

  [[nodiscard]] double constraintTolerance(int constraint) const {
    // Roots are exact to rounding, but the x of an event only to a tenth of a tiny move.
    const double share = lenient() ? tolerance::kTinyMove / 10 : 10 * tolerance::kNoise;
    const Problem& problem = scanner_.problem_;
    return share * problem.constraints[problem.follower->constraints[constraint]].magnitude.size;
  }

  void assess(Candidate& candidate) {
    values_.resize(formulas_.rows.size());
    point_[formulas_.variable] = candidate.y;
    formulas_.all.evaluate(point_, values_);
    candidate.value = values_[Formulas::kValue];
    const double slope =
        lenient() ? valueAt(Formulas::kSlope, candidate.y) : values_[Formulas::kSlope];
    bool blocked = false;  // a constraint stands in the way downhill
    for (int constraint = constraintCount() - 1; constraint >= 0; --constraint) {
      const double value = values_[Formulas::constraintRow(constraint)];
      const double normal = values_[Formulas::constraintRow(constraint) + 1];
      const double rounding = tolerance::kRoundingMove * std::abs(normal * candidate.y);
      const double allowed =
          constraintTolerance(constraint) + (std::isfinite(rounding) ? rounding : 0);
      const Relation relation = formulas_.conditions[constraint].relation;
      candidate.violation =
          std::max(candidate.violation,
                   std::isnan(value) ? kInfinity : violationOf(relation, value) / allowed);
      if (std::abs(value) > allowed) continue;
      candidate.active = constraint;
      blocked = blocked || relation == Relation::Equal || slope * normal < 0;
    }
    if (std::isnan(candidate.value)) candidate.violation = kInfinity;
    const bool stationary = candidate.origin <= Origin::Maximum;
    candidate.isKkt = stationary || blocked;
    const bool downhillOutward = (candidate.y == places_.front() ? slope : -slope) >= 0;
    switch (candidate.origin) {
      case Origin::Maximum: candidate.mayBeBest = candidate.active >= 0; break;
      case Origin::Boundary:
        candidate.mayBeBest = blocked || slope == 0 || std::isnan(slope);
        break;
      case Origin::Turn:
        candidate.mayBeBest = candidate.active >= 0 || atDomainEdge(candidate.y);
        break;
      case Origin::Far: candidate.mayBeBest = downhillOutward; break;
      default: candidate.mayBeBest = true;
    }
  }

  bool atDomainEdge(double y) {
    const double step =
        tolerance::kExactMove * scanner_.view_.width() + tolerance::kRoundingMove * std::abs(y);
    for (const double beside : {y - step, y + step}) {
      if (std::isnan(valueAt(Formulas::kValue, beside))) return true;
      for (int constraint = 0; constraint < constraintCount(); ++constraint) {
        if (std::isnan(valueAt(Formulas::constraintRow(constraint), beside))) return true;
      }
    }
    return false;
  }

  /// Whether the objective is level and the constraints hold all the way between two replies.
  bool tiedBetween(double from, double to) {
    return std::ranges::all_of(std::array{0.5, 0.13, 0.91}, [&](double share) {
      Candidate inner{from + share * (to - from), Origin::Flat};
      if (valueAt(Formulas::kSlope, inner.y) != 0) return false;
      assess(inner);
      return inner.violation <= 1;
    });
  }

  /// Sets the spread. A place that beats every candidate, as in a fast oscillation, becomes one.
  void surveyPlaces(ScannedReplies& replies) {
    std::vector<double> values(row(Formulas::kValue).begin(), row(Formulas::kValue).end());
    for (int constraint = 0; constraint < constraintCount(); ++constraint) {
      const std::span<const double> excess = row(Formulas::constraintRow(constraint));
      const Relation relation = formulas_.conditions[constraint].relation;
      for (std::size_t i = 0; i < values.size(); ++i) {
        if (!(violationOf(relation, excess[i]) <= 0)) values[i] = kNaN;
      }
    }
    double highest = -kInfinity;
    std::size_t lowest = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (values[i] > highest && scanner_.view_.contains(places_[i])) highest = values[i];
      if (values[i] < values[lowest] || std::isnan(values[lowest])) lowest = i;
    }
    const bool isLevelled = lenient() && row(Formulas::kSlope)[lowest] == 0;
    if (!isLevelled && values[lowest] + 100 * tieTolerance(values[lowest]) < replies.value) {
      replies.value = values[lowest];
      const Candidate sample{places_[lowest], Origin::Flat, values[lowest], 0, -1, false, true};
      candidates_.insert(std::ranges::lower_bound(candidates_, sample.y, {}, &Candidate::y),
                         sample);
    }
    if (highest > replies.value) replies.spread = highest - replies.value;
  }

  [[nodiscard]] double tieTolerance(double value) const {
    const double size = scanner_.problem_.follower->magnitude.size;
    return tolerance::kNoise * (std::abs(value) + size) +
           (lenient() ? tolerance::kTinyMove * size : 0);
  }

  /// Whether a far end is level only in doubles, as exp(−y) is, and no true minimum is as low.
  bool onlyUnderflows(const Candidate& end) {
    const auto isAsLow = [&](const Candidate& other) {
      return other.origin == Origin::Minimum && other.violation <= 1 && other.value <= end.value;
    };
    if (std::ranges::any_of(candidates_, isAsLow)) return false;
    point_[formulas_.variable] = end.y;
    const Program& program = scanner_.problem_.derived<InnerPrograms>().followers.front();
    return endlessSlopeAt(program, point_, program.variables()).has_value();
  }

  /// Whether the lowest value is only where the search ended: far out, or beside a pole.
  bool runsAway(double lowest) {
    if (lowest == -kInfinity) return true;
    for (const Candidate& candidate : candidates_) {
      if (candidate.value != lowest || candidate.violation > 1) continue;
      const double slope = valueAt(Formulas::kSlope, candidate.y);
      if (candidate.origin == Origin::Far && (slope != 0 || onlyUnderflows(candidate))) return true;
      // A root at a pole has a value, and a slope beside that value, out of all proportion.
      constexpr double kOutOfProportion = 1 / tolerance::kExactMove;
      const bool isDeep = lowest < -kOutOfProportion * scanner_.problem_.follower->magnitude.size;
      if (isDeep && std::abs(slope) * scanner_.view_.width() > kOutOfProportion * -lowest)
        return true;
    }
    return false;
  }

  ScannedReplies choose() {
    ScannedReplies replies;
    for (const Candidate& candidate : candidates_) {
      if (candidate.violation <= 1 && candidate.mayBeBest) {
        replies.value = std::min(replies.value, candidate.value);
      }
    }
    surveyPlaces(replies);
    const auto isLowest = [&](const Candidate& candidate) {
      return candidate.violation <= 1 && candidate.value == replies.value;
    };
    if (const auto lowest = std::ranges::find_if(candidates_, isLowest);
        lowest != candidates_.end())
      replies.lowestPlace = lowest->y;
    if (runsAway(replies.value)) replies.value = -kInfinity;
    const double tie = std::isfinite(replies.value) ? tieTolerance(replies.value) : 0;
    const double same = tolerance::kExactMove * scanner_.view_.width();
    for (const Candidate& candidate : candidates_) {
      const double gap = candidate.value - replies.value;
      if (candidate.violation > 1) {
        if (gap < 0) replies.nearMiss = std::min(replies.nearMiss, candidate.violation);
      } else if (candidate.mayBeBest && gap <= tie) {
        if (!replies.best.empty()) {
          if (candidate.y - replies.best.back().y <= same) continue;
          replies.best.back().tiedToNext = tiedBetween(replies.best.back().y, candidate.y);
        }
        replies.best.push_back({candidate.y, candidate.active});
      } else {
        if (gap > tie) replies.runnerUpGap = std::min(replies.runnerUpGap, gap);
        const bool repeats = !replies.traps.empty() && candidate.y - replies.traps.back() <= same;
        if (candidate.isKkt && gap > tie && !repeats) replies.traps.push_back(candidate.y);
      }
    }
    dropInnerTies(replies.best);
    return replies;
  }

  static void dropInnerTies(std::vector<ScannedReplies::Best>& best) {
    for (std::size_t i = best.size(); i-- > 1;) {
      if (best[i].tiedToNext && best[i - 1].tiedToNext) {
        best.erase(best.begin() + static_cast<std::ptrdiff_t>(i));
      }
    }
  }

  const ReplyScanner& scanner_;
  const Formulas& formulas_;
  Point point_;
  std::vector<Point> neighbours_;
  std::vector<double> places_;
  std::vector<double> table_;
  std::vector<double> values_;
  std::vector<Candidate> candidates_;
  bool minimaOnly_ = false;
};

ReplyScanner::ReplyScanner(const Problem& problem, Range view, int count)
    : problem_(problem),
      formulas_(problem.derived<Formulas>()),
      view_(view),
      places_(placesAround(view, problem.variables[formulas_.variable], count)) {}

ReplyScanner::ReplyScanner(const Problem& problem)
    : ReplyScanner(problem, usualView(problem.variables[problem.follower->variables.front()]), 64) {
}

ScannedReplies ReplyScanner::scan(const Point& point) const {
  return Scan(*this, point, places_).run();
}

ScannedReplies ReplyScanner::scanForMinima(const Point& point) const {
  return Scan(*this, point, places_).runForMinima();
}

ScannedReplies ReplyScanner::scanAndProve(const Point& point, const StopCondition& stop) const {
  ScannedReplies replies = scan(point);
  std::ignore = placesWithWells(point, replies, stop);
  return replies;
}

ScannedReplies ReplyScanner::scanLeniently(const Point& point, const Point& before,
                                           const Point& after, bool prove) const {
  if (!prove) return Scan(*this, point, places_, {before, after}).run();
  ScannedReplies replies = scan(point);
  return Scan(*this, point, placesWithWells(point, replies, {}), {before, after}).run();
}

/// If `bestReply` knows a better reply, adds places around that, and scans again.
std::vector<double> ReplyScanner::placesWithWells(const Point& point, ScannedReplies& replies,
                                                  const StopCondition& stop) const {
  if (replies.value == -kInfinity) return places_;
  Point own = point;
  own[formulas_.variable] = replies.best.empty() ? view_.middle() : replies.best.front().y;
  const Reply reply = bestReply(problem_, own, ReplyEffort::Prove, {}, stop);
  if (reply.kind != Reply::Kind::Found) return places_;
  if (!replies.best.empty() && !isBetterReply(problem_, reply, own)) return places_;

  // The well's width is unknown, so the places close in on it from a tenth of the size.
  constexpr int kHalvings = 34;
  const double well = reply.point[formulas_.variable];
  const double size = sizeAt(problem_.variables[formulas_.variable], well);
  std::vector<double> places = places_;
  places.push_back(well);
  for (int halving = 0; halving < kHalvings; ++halving) {
    const double offset = std::ldexp(size / 10, -halving);
    places.insert(places.end(), {well - offset, well + offset});
  }
  std::ranges::sort(places);
  places.erase(std::unique(places.begin(), places.end()), places.end());
  replies = Scan(*this, point, places).run();
  return places;
}

}  // namespace bilevel
