#include "core/reply/equilibrium.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "core/global/inner_programs.h"
#include "core/model/kinds.h"
#include "core/model/kkt_form.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/numerics/sampling.h"
#include "core/reply/preference.h"
#include "core/reply/response.h"

namespace bilevel {
namespace {

/// A choice of every follower, with the multipliers of all their constraints.
struct Profile {
  Point point;
  Vector multipliers;
};

/// The KKT conditions of all followers as equations, in their continuous variables and their
/// multipliers. Each complementarity is the Fischer–Burmeister function λ − g − √(λ² + g²).
class JointConditions {
 public:
  explicit JointConditions(const Problem& problem) : kkt_(problem.derived<KktForm>()) {
    std::vector<NodeId> rows = kkt_.stationarity;
    std::vector<int> unknowns = continuousAmong(problem, problem.follower->variables);
    for (const KktForm::Pair& pair : kkt_.pairs) {
      rows.push_back(pair.condition.function);
      unknowns.push_back(pair.multiplier);
    }
    functions_ = Functions(kkt_.graph, rows, std::move(unknowns), Functions::Order::First);
  }

  /// Damped Newton steps, the shortest where the roots are not isolated.
  [[nodiscard]] std::optional<Profile> rootFrom(const Profile& start) const {
    constexpr int kMostSteps = 40;
    if (kkt_.stationarity.empty()) return std::nullopt;
    Point at = start.point;
    at.insert(at.end(), start.multipliers.begin(), start.multipliers.end());
    Vector residuals = residualsAt(at);
    const auto isWithin = [&](double move) {
      return maxNorm(residuals) <= move * (1 + maxNorm(toVector(at)));
    };
    for (int step = 0; step < kMostSteps && !isWithin(tolerance::kRoundingMove); ++step) {
      if (!advance(at, residuals)) break;
    }
    if (!isWithin(tolerance::kSameValue)) return std::nullopt;
    const Vector multipliers = toVector(std::span(at).subspan(start.point.size()));
    at.resize(start.point.size());
    return Profile{std::move(at), multipliers};
  }

 private:
  [[nodiscard]] Vector residualsAt(const Point& at, Matrix* slopes = nullptr) const {
    Vector values = functions_.values(at);
    if (slopes != nullptr) *slopes = functions_.jacobian(at);
    // There is a row of stationarity for each unknown before the multipliers.
    auto row = std::ssize(kkt_.stationarity) - 1;
    for (const KktForm::Pair& pair : kkt_.pairs) {
      ++row;
      if (pair.condition.relation == Relation::Equal) continue;
      const double multiplier = at[pair.multiplier];
      const double value = values[row];
      const double length = std::hypot(multiplier, value);
      values[row] = multiplier - value - length;
      if (slopes == nullptr) continue;
      slopes->row(row) *= length > 0 ? -1 - value / length : -1;
      (*slopes)(row, row) = length > 0 ? 1 - multiplier / length : 1;
    }
    return values;
  }

  bool advance(Point& at, Vector& residuals) const {
    constexpr int kMostHalvings = 8;
    constexpr double kLeastGain = 0.1;  // of what the linear model promises
    Matrix slopes;
    if (!residualsAt(at, &slopes).allFinite() || !slopes.allFinite()) return false;
    const Vector step = leastSquares(slopes, -residuals);
    for (int halvings = 0; halvings < kMostHalvings; ++halvings) {
      const double length = std::ldexp(1, -halvings);
      Point trial = at;
      for (int j = 0; j < step.size(); ++j) trial[functions_.variables()[j]] += length * step[j];
      Vector next = residualsAt(trial);
      if (!(next.norm() <= (1 - kLeastGain * length) * residuals.norm())) continue;
      at = std::move(trial);
      residuals = std::move(next);
      return true;
    }
    return false;
  }

  const KktForm& kkt_;
  Functions functions_;
};

class EquilibriumSearch {
 public:
  EquilibriumSearch(const Problem& problem, ReplyEffort effort, const StopCondition& stop)
      : problem_(problem),
        programs_(problem.derived<InnerPrograms>().followers),
        // A follower with others beside it has no scan that could stand in for the samples.
        effort_(effort == ReplyEffort::Scan ? ReplyEffort::Search : effort),
        stop_(stop) {}

  /// Newton's method leads to the same few roots from anywhere, so some starts begin without it.
  void searchFrom(const Point& start, bool beginsWithNewton) {
    constexpr int kMostRounds = 24;
    Profile at{withWholeIntegers(problem_, start),
               Vector::Zero(std::ssize(problem_.follower->constraints))};
    for (int round = 0; round < kMostRounds && !stop_.reached(); ++round) {
      if ((round > 0 || beginsWithNewton) && reachesEquilibriumByNewton(at)) return;
      if (!markAsTried(at.point)) return;
      const Round outcome = respondInTurn(at);
      if (outcome == Round::AllStay) keep(at);
      if (outcome != Round::SomeMove) return;
    }
  }

  std::vector<Reply> equilibria() && {
    std::ranges::stable_sort(found_, suitsLeaderBetter);
    return std::move(found_);
  }

 private:
  enum class Round { AllStay, SomeMove, NoReply };

  [[nodiscard]] bool isWithin(double distance, const Point& a, const Point& b) const {
    const int choices = problem_.decisionCount() - static_cast<int>(problem_.prices.size());
    return distanceInSizes(problem_, a, b, 0, choices) <= distance;
  }

  [[nodiscard]] bool isKnown(const Point& point) const {
    return std::ranges::any_of(found_, [&](const Reply& known) {
      return isWithin(tolerance::kMostExplained, known.point, point);
    });
  }

  /// False if it was tried before, as in a cycle of responses.
  bool markAsTried(const Point& point) {
    const auto isSame = [&](const Point& other) {
      return isWithin(tolerance::kExactMove, other, point);
    };
    if (std::ranges::any_of(tried_, isSame)) return false;
    tried_.push_back(point);
    return true;
  }

  void keep(Profile profile) {
    if (isKnown(profile.point)) return;
    found_.push_back(
        replyAt(problem_, std::move(profile.point), std::move(profile.multipliers), stop_));
  }

  bool reachesEquilibriumByNewton(const Profile& start) {
    auto root = problem_.derived<JointConditions>().rootFrom(start);
    if (!root) return false;
    if (isKnown(root->point)) return true;
    const auto isRefused = [&](const Point& other) {
      return isWithin(tolerance::kNestedMove, other, root->point);
    };
    if (std::ranges::any_of(refusedRoots_, isRefused)) return false;
    if (Profile tested = *root; respondInTurn(tested) != Round::AllStay) {
      refusedRoots_.push_back(root->point);
      return false;
    }
    keep(std::move(*root));
    return true;
  }

  /// Each follower in turn takes a best response, unless its choice is as good.
  Round respondInTurn(Profile& at) const {
    bool moved = false;
    bool isStuck = false;
    Eigen::Index first = 0;
    for (int k = 0; k < std::ssize(programs_); ++k) {
      const Responses responses = searchResponses(problem_, k, at.point, effort_, {}, stop_);
      const auto count = std::ssize(programs_[k].conditions());
      first += count;
      // The moves of the others may yet give it a reply.
      isStuck = isStuck || responses.kind != Reply::Kind::Found;
      if (responses.kind != Reply::Kind::Found) continue;
      const LocalSolution& best = responses.minima.front();
      at.multipliers.segment(first - count, count) = best.multipliers;
      const LocalSolution own = solutionAt(programs_[k], at.point);
      if (isFeasibleEnd(programs_[k], own) &&
          !isPreferredTo(problem_, k, best, own, tolerance::kSameValue))
        continue;
      at.point = best.point;
      moved = true;
    }
    return moved ? Round::SomeMove : isStuck ? Round::NoReply : Round::AllStay;
  }

  const Problem& problem_;
  const std::vector<Program>& programs_;
  ReplyEffort effort_;
  const StopCondition& stop_;
  std::vector<Point> tried_;
  std::vector<Point> refusedRoots_;
  std::vector<Reply> found_;
};

}  // namespace

std::vector<Reply> searchEquilibria(const Problem& problem, const Point& point, ReplyEffort effort,
                                    const std::vector<Point>& hints, const StopCondition& stop) {
  const int first = static_cast<int>(problem.leader.variables.size());
  const int count = problem.decisionCount() - first;
  EquilibriumSearch search(problem, effort, stop);
  Point start(point.begin(), point.begin() + problem.decisionCount());
  if (hints.empty() || effort >= ReplyEffort::Search) search.searchFrom(start, true);
  for (const Point& hint : hints) {
    std::copy_n(hint.begin() + first, count, start.begin() + first);
    search.searchFrom(start, true);
  }
  if (effort == ReplyEffort::Continue) return std::move(search).equilibria();

  // Newton's method cannot move an integer, so each choice of them needs a start of its own.
  constexpr int kStarts = 12;
  const int samples = hasIntegerFollower(problem) ? 4 * kStarts : kStarts;
  std::vector<Range> bounds;
  for (const int v : problem.follower->variables) bounds.push_back(problem.variables[v].bounds);
  Random random(1);
  for (int k = 0; k < samples; ++k) {
    samplePoint(bounds, std::span(point).subspan(first, count), k, random,
                std::span(start).subspan(first));
    search.searchFrom(start, k % 2 == 0);
  }
  return std::move(search).equilibria();
}

}  // namespace bilevel
