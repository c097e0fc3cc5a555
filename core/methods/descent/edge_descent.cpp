#include "core/methods/descent/edge_descent.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include "core/expression/interval.h"
#include "core/global/violation.h"
#include "core/methods/descent/jump.h"
#include "core/model/kinds.h"
#include "core/model/scaling/scaled_problem.h"

namespace bilevel {
namespace {

class EdgeDescent {
 public:
  EdgeDescent(const AttemptBuilder& builder, ReplyOracle& oracle, Reply start, Attempt& attempt)
      : builder_(builder),
        problem_(builder.problem()),
        oracle_(oracle),
        attempt_(attempt),
        free_(continuousAmong(problem_, problem_.leader.variables)),
        at_(std::move(start)) {}

  void run() {
    constexpr int kMostTrials = 60;
    attempt_.end = Attempt::End::Unfinished;
    branches_ = {branchThrough(at_.point)};
    double valueAtRestart = kInfinity;
    for (int trial = 0; trial < kMostTrials && !builder_.stop().reached(); ++trial) {
      if (maxNorm(toVector(at_.point)) > tolerance::kFarAway) {
        attempt_.end = Attempt::End::RanOff;
        return;
      }
      if (radius_ > tolerance::kTinyMove && tryStep()) continue;
      if (!isAllowed(at_)) return;
      // What was learnt further away may be all that holds the model here.
      if (!isClearlyLower(problem_, at_.leaderValue, valueAtRestart) || !forgetDistant()) {
        attempt_.end = Attempt::End::Converged;
        return;
      }
      valueAtRestart = at_.leaderValue;
      radius_ = std::max(radius_, tolerance::kNeighbourhood);
    }
  }

 private:
  /// A reply, and how it moves: a column for each free variable of the leader.
  struct Branch {
    Point point;
    Matrix slopes;
  };

  /// normal·(x − point) ≤ 0, over the free variables.
  struct Tangent {
    Point point;
    Vector normal;
  };

  [[nodiscard]] int leaderCount() const {
    return static_cast<int>(problem_.leader.variables.size());
  }

  /// A vertex of the model needs one more than the variables, and the rest save trials.
  [[nodiscard]] std::size_t mostBranches() const { return 2 * (free_.size() + 2); }

  [[nodiscard]] double sizeOf(int v) const {
    return std::max(problem_.variables[v].magnitude.size, std::abs(at_.point[v]));
  }

  /// By differences, each on a side where the reply does not jump.
  [[nodiscard]] Branch branchThrough(const Point& point) const {
    constexpr double kDifference = 1e-5;  // the root of the error of a tied reply
    Branch branch{point, Matrix::Zero(problem_.decisionCount(), std::ssize(free_))};
    const std::vector<int> moving = continuousAmong(problem_, problem_.follower->variables);
    for (int j = 0; j < std::ssize(free_) && !moving.empty(); ++j) {
      for (const double side : {1, -1}) {
        const double step = side * kDifference * sizeOf(free_[j]);
        Point moved = point;
        moved[free_[j]] += step;
        const Reply reply = bestReply(problem_, moved, ReplyEffort::Continue, {}, builder_.stop());
        if (reply.kind != Reply::Kind::Found || isJump(problem_, point, reply.point)) continue;
        for (const int v : moving) branch.slopes(v, j) = (reply.point[v] - point[v]) / step;
        break;
      }
    }
    return branch;
  }

  /// Whether the branch, followed to the present x, is no worse for the leader than the true reply.
  [[nodiscard]] bool fitsHere(const Branch& branch) const {
    const Vector move = (toVector(at_.point) - toVector(branch.point))(free_);
    Point point = toPoint(toVector(branch.point) + branch.slopes * move);
    std::copy_n(at_.point.begin(), leaderCount(), point.begin());
    const double noise = tolerance::kExactMove * problem_.leader.magnitude.size;
    return problem_.leaderValueAt(point) <= at_.leaderValue + noise &&
           worstViolation(problem_, point, Whose::Leader).move <= tolerance::kTinyMove;
  }

  /// The follower's constraints that only x can keep, once the integers are chosen.
  [[nodiscard]] std::vector<int> limitsOnLeader() const {
    std::vector<int> limits = problem_.follower->constraints;
    std::erase_if(limits, [&](int i) {
      const std::vector<int> used =
          continuousAmong(problem_, problem_.graph.variablesOf(problem_.constraints[i].function));
      return used.empty() || used.back() >= leaderCount();
    });
    return limits;
  }

  /// Minimizes one more variable, which is at least the objective on each branch.
  [[nodiscard]] Program model() const {
    Graph graph = problem_.graph;
    const NodeId worst = graph.variable(problem_.decisionCount());
    const auto linear = [&](double value, const auto& slopes, const Point& from) {
      NodeId sum = graph.constant(value);
      for (int j = 0; j < std::ssize(free_); ++j) {
        const NodeId move =
            graph.subtract(graph.variable(free_[j]), graph.constant(from[free_[j]]));
        if (slopes[j] != 0) sum = graph.add(sum, graph.multiply(graph.constant(slopes[j]), move));
      }
      return sum;
    };
    std::vector<Condition> conditions;
    for (const Branch& branch : branches_) {
      std::vector<Condition> rows = problem_.conditions(problem_.leader.constraints);
      rows.push_back({graph.subtract(problem_.leader.objective, worst)});
      if (&branch == &branches_.front())
        std::ranges::copy(problem_.conditions(limitsOnLeader()), std::back_inserter(rows));
      const auto onBranch = [&](int v) {
        if (v < leaderCount() || v >= problem_.decisionCount()) return graph.variable(v);
        return linear(branch.point[v], branch.slopes.row(v), branch.point);
      };
      for (Condition row : rows) {
        row.function = graph.substitute({&row.function, 1}, onBranch).front();
        if (!graph.constantValue(row.function) &&
            std::ranges::count(conditions, row.function, &Condition::function) == 0)
          conditions.push_back(row);
      }
    }
    for (const auto& [point, normal] : tangents_) conditions.push_back({linear(0, normal, point)});
    std::vector<int> variables = free_;
    variables.push_back(problem_.decisionCount());
    return {graph, worst, std::move(conditions), std::move(variables)};
  }

  [[nodiscard]] LocalSolution minimumOfModel() const {
    constexpr int kIterations = 40;
    std::vector<Range> region;
    for (const int v : free_) {
      // A point that is not allowed may be any distance from those that are.
      const double reach = isAllowed(at_) ? radius_ * sizeOf(v) : kInfinity;
      region.push_back({at_.point[v] - reach, at_.point[v] + reach});
      if (!builder_.region().empty())
        region.back() = intersection(region.back(), builder_.region()[v]);
    }
    Point start = at_.point;
    start.push_back(at_.leaderValue);
    LocalSolution end =
        minimizeLocally(model(), std::move(start), {kIterations, builder_.stop(), {}, region});
    end.point.pop_back();
    return end;
  }

  /// False if the model promises nothing.
  bool tryStep() {
    constexpr double kAcceptedShare = 0.1;
    constexpr int kMostRestorations = 6;
    const LocalSolution end = minimumOfModel();
    if (!(end.violation <= tolerance::kNestedMove)) return false;
    if (!isAllowed(at_)) {
      const Reply reply = oracle_.replyTo(end.point);
      if (reply.kind != Reply::Kind::Found || ++restorations_ > kMostRestorations) return false;
      advanceTo(reply, "seeks a reply that the leader allows");
      return true;
    }
    if (!isClearlyLower(problem_, end.objective, at_.leaderValue)) return false;
    const double length = distanceInSizes(problem_, at_.point, end.point, 0, leaderCount());
    const Reply reply = oracle_.replyTo(end.point);
    const double promised = at_.leaderValue - end.objective;
    if (isAllowed(reply) && at_.leaderValue - reply.leaderValue >= kAcceptedShare * promised) {
      advanceTo(reply, "follows the reply");
      radius_ = std::clamp(4 * length, radius_, kLongestRadius);
    } else if (!learnBranch(reply, end.objective)) {
      approachEdge(end.point, reply);
    }
    return true;
  }

  /// A reply that spoils a step, and is harmless here, shows a kink between the two.
  bool learnBranch(const Reply& reply, double promisedValue) {
    if (reply.kind != Reply::Kind::Found || !std::isfinite(reply.leaderViolation)) return false;
    if (isAllowed(reply) && !isClearlyLower(problem_, promisedValue, reply.leaderValue))
      return false;
    Branch branch = branchThrough(reply.point);
    if (!fitsHere(branch)) return false;
    if (branches_.size() == mostBranches()) {
      branches_.erase(branches_.begin() + 1);
      radius_ /= 2;
    }
    branches_.push_back(std::move(branch));
    return true;
  }

  /// A step along the tangent of a curved edge crosses it at once. So the edge is sought from a
  /// point inward of the step's end, if there is one.
  [[nodiscard]] Reply anchorFor(const Point& beyond) {
    Vector inward = Vector::Zero(std::ssize(free_));
    for (const Tangent& tangent : tangents_) {
      if (isNear(tangent.point)) inward -= tangent.normal;
    }
    if (inward.isZero()) return at_;
    const double length = (toVector(beyond) - toVector(at_.point))(free_).norm();
    Point point = beyond;
    for (int j = 0; j < inward.size(); ++j) {
      const int v = free_[j];
      Range allowed = problem_.variables[v].bounds;
      if (!builder_.region().empty()) allowed = intersection(allowed, builder_.region()[v]);
      point[v] = std::min(std::max(point[v] + length * inward[j], allowed.lower), allowed.upper);
    }
    Reply anchor = oracle_.replyTo(point);
    return isAllowed(anchor) && anchor.point != beyond ? anchor : at_;
  }

  void approachEdge(const Point& beyond, const Reply& reply) {
    const double length = distanceInSizes(problem_, at_.point, beyond, 0, leaderCount());
    const Crossing crossing = bisectJump(problem_, oracle_, anchorFor(beyond), beyond, reply);
    const bool gains = crossing.inside.leaderValue < at_.leaderValue;
    if (gains)
      advanceTo(crossing.inside, crossing.isJump ? "stops beside a jump" : "follows the reply");
    const bool isNew =
        crossing.isJump && addTangent({crossing.inside.point, crossing.normal(free_)});
    if (!isNew) radius_ = std::min(radius_, length) / 4;
  }

  [[nodiscard]] bool isNear(const Point& point) const {
    return distanceInSizes(problem_, point, at_.point, 0, leaderCount()) <= tolerance::kNestedMove;
  }

  /// Unless the model knows it, or it would cut off the present point.
  bool addTangent(Tangent tangent) {
    const auto excessAt = [&](const Point& point) {
      return tangent.normal.dot((toVector(point) - toVector(tangent.point))(free_));
    };
    const auto isSame = [&](const Tangent& known) {
      return std::abs(excessAt(known.point)) <= tolerance::kNestedMove &&
             maxNorm(known.normal - tangent.normal) <= tolerance::kMostExplained;
    };
    if (excessAt(at_.point) > tolerance::kNestedMove || std::ranges::any_of(tangents_, isSame))
      return false;
    tangents_.push_back(std::move(tangent));
    return true;
  }

  /// Returns whether there was anything to forget.
  bool forgetDistant() {
    const auto isDistant = [&](const auto& learnt) { return !isNear(learnt.point); };
    return std::erase_if(branches_, isDistant) + std::erase_if(tangents_, isDistant) > 0;
  }

  void advanceTo(const Reply& reply, std::string_view headline) {
    const bool wasAllowed = isAllowed(at_);
    at_ = reply;
    // Only ties make several replies count at one x.
    if (!problem_.follower->isPessimistic && wasAllowed) branches_.erase(branches_.begin());
    if (isAllowed(at_)) std::erase_if(branches_, [&](const Branch& old) { return !fitsHere(old); });
    if (branches_.size() >= mostBranches()) branches_.pop_back();
    branches_.insert(branches_.begin(), branchThrough(at_.point));
    builder_.moveTo(attempt_, at_.point, "true reply", headline, [&] {
      return fmt::format("With {}, the objective is {} at {}.", nameOfReply(problem_),
                         problem_.describeObjective(problem_.objectiveAt(at_.point), 9),
                         problem_.describe(at_.point, 0, 9));
    });
  }

  static constexpr double kLongestRadius = 4;

  const AttemptBuilder& builder_;
  const Problem& problem_;
  ReplyOracle& oracle_;
  Attempt& attempt_;
  std::vector<int> free_;
  Reply at_;
  std::vector<Branch> branches_;  // the first is that of `at_`
  std::vector<Tangent> tangents_;
  double radius_ = 0.5;  // in sizes
  int restorations_ = 0;
};

}  // namespace

void descendAlongEdges(const AttemptBuilder& builder, ReplyOracle& oracle, const Reply& start,
                       Attempt& attempt) {
  EdgeDescent(builder, oracle, start, attempt).run();
}

}  // namespace bilevel
