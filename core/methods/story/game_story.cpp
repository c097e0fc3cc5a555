#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/methods/reduction/move_sentence.h"
#include "core/methods/story/phrases.h"
#include "core/methods/story/story.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/reply/reply.h"
#include "core/text.h"
#include "core/trace/activity_changes.h"

namespace bilevel {
namespace {

class GameStory {
 public:
  GameStory(const AttemptBuilder& builder, const Point& start)
      : builder_(builder),
        problem_(builder.problem()),
        leading_(static_cast<int>(problem_.leader.variables.size())),
        told_(builder.begin("", start)) {
    std::string& reason = told_.steps.front().reason;
    reason = fmt::format("The leader begins with {}.", choiceIn(start));
    const Reply reply = bestReply(problem_, start, ReplyEffort::Search, {start}, builder.stop());
    if (!isAllowed(reply) || distanceInSizes(problem_, start, reply.point) > tolerance::kTinyMove)
      return;
    reason += fmt::format(" {}{}", answerIn(reply), outcomeOf(reply, true));
    value_ = reply.leaderValue;
  }

  void tell(const Step& raw, bool isLast) {
    Reply reply = bestReply(problem_, raw.point, ReplyEffort::Search, {raw.point}, builder_.stop());
    // At a tie the run's own end is the reply that counts, and it has passed the check.
    if (isLast) {
      reply = {Reply::Kind::Found, raw.point, problem_.leaderValueAt(raw.point), 0};
    }
    const bool isFound = reply.kind == Reply::Kind::Found;
    const bool isFeasible = isAllowed(reply, tolerance::kMostExplained);
    const bool loses = isClearlyLower(problem_, value_, reply.leaderValue);
    const bool moves = isLast || (isFound && (isFeasible ? !loses : value_ == kInfinity));
    const bool hasTried = distanceInSizes(problem_, told_.point, raw.point, 0, leading_) > 0;
    const std::string sentence = fmt::format(
        "{}{}{}", raw.phase == kProofPhase ? raw.reason + " " : "",
        hasTried ? fmt::format("The leader tries {}. ", tryIn(raw.point)) : "", answerIn(reply));
    if (moves) told_.point = reply.point;
    Step step = builder_.stepAt(told_);
    step.accepted = moves;
    step.trial = isFound ? reply.point : raw.point;
    step.reason = sentence + (isFound ? outcomeOf(reply, isFeasible) : "");
    if (!moves) {
      step.headline = !isFound     ? "tries a choice with no answer"
                      : isFeasible ? "tries a choice, and loses by it"
                                   : "tries a choice that is not allowed";
    } else if (!hasTried) {
      step.headline = isSameValue(problem_, value_, reply.leaderValue)
                          ? "checks the answer again"
                          : "gets the answer to its choice";
    } else {
      step.headline = changeOfConstraints(step).value_or(
          !isFeasible || value_ == kInfinity                    ? "tries another choice"
          : isClearlyLower(problem_, reply.leaderValue, value_) ? "tries a choice, and gains"
                                                                : "refines its choice");
    }
    lastTry_ = raw.point;
    if (moves && isFeasible) value_ = reply.leaderValue;
    told_.steps.push_back(std::move(step));
  }

  std::vector<Step> steps() && { return std::move(told_.steps); }

 private:
  [[nodiscard]] std::string choiceIn(const Point& point) const {
    return problem_.describe(std::span(point).first(leading_));
  }

  /// With the digits that tell it from the last try, which matter beside a jump. Of many variables,
  /// only those that change.
  [[nodiscard]] std::string tryIn(const Point& point) const {
    constexpr int kMostNamed = 6;
    constexpr int kMostDigits = 10;
    const Point& last = lastTry_.empty() ? told_.point : lastTry_;
    int digits = kMostDigits;
    std::vector<int> shown;
    for (int v = 0; v < leading_; ++v) {
      const Unit& unit = problem_.variables[v].unit;
      if (point[v] != last[v])
        digits = std::min(digits, digitsToTellApart(unit.toUser(point[v]), unit.toUser(last[v])));
      if (!problem_.variables[v].isHidden && (leading_ <= kMostNamed || point[v] != told_.point[v]))
        shown.push_back(v);
    }
    std::vector<std::string> values;
    values.reserve(shown.size());
    for (const int v : shown) values.push_back(problem_.describe({&point[v], 1}, v, digits));
    return values.empty() ? choiceIn(point) : listOfFirst(std::move(values), kMostNamed);
  }

  /// Counts of constraints say less than the gain does.
  [[nodiscard]] static std::optional<std::string> changeOfConstraints(const Step& step) {
    for (const ActivityState state : {ActivityState::Added, ActivityState::Dropped}) {
      if (std::ranges::count(step.activities, state, &Activity::state) > 1) return std::nullopt;
    }
    return describeChanges(step.activities);
  }

  [[nodiscard]] std::string answerIn(const Reply& reply) const {
    const bool areSeveral = problem_.followers().size() > 1;
    if (reply.kind == Reply::Kind::Unbounded)
      return "There a follower improves without end, and has no best reply.";
    if (reply.kind == Reply::Kind::NoFeasibleReply) {
      return areSeveral ? "No equilibrium of the followers is found there."
                        : "No feasible reply of the follower is found there.";
    }
    return fmt::format("{} {}", areSeveral ? "The followers settle on" : "The follower answers",
                       problem_.describe(std::span(reply.point).subspan(leading_), leading_));
  }

  [[nodiscard]] std::string outcomeOf(const Reply& reply, bool isFeasible) const {
    if (!isFeasible) return ", which the leader's constraints do not allow.";
    const double objective = problem_.leader.inUserSense(reply.leaderValue);
    if (value_ == kInfinity)
      return fmt::format(", so F is {}.", problem_.describeObjective(objective));
    const std::string change =
        objectiveChange(problem_, problem_.leader.inUserSense(value_), objective);
    if (isSameValue(problem_, value_, reply.leaderValue)) return fmt::format(", and F {}.", change);
    return fmt::format(
        ", so F {}: the leader {} {}.", change, reply.leaderValue < value_ ? "gains" : "loses",
        formatNumber(std::abs(value_ - reply.leaderValue) * problem_.leader.unit.factor));
  }

  const AttemptBuilder& builder_;
  const Problem& problem_;
  int leading_;
  Attempt told_;
  Point lastTry_;
  double value_ = kInfinity;  // of the last feasible point
};

}  // namespace

void retellAsGame(const AttemptBuilder& builder, std::vector<Step>& steps) {
  GameStory story(builder, steps.front().point);
  for (std::size_t k = 1; k < steps.size(); ++k) story.tell(steps[k], k + 1 == steps.size());
  steps = std::move(story).steps();
}

}  // namespace bilevel
