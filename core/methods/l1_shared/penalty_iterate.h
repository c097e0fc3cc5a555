#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/methods/l1_shared/penalty_form.h"
#include "core/methods/method.h"

namespace bilevel {

/// The tolerances by which a point is classified.
struct PointTolerances {
  double activity = 0;   ///< ε: kinks this near are active
  double closeness = 0;  ///< Λ: a point is near a stationary one if ‖Zᵀg‖ is below it
  bool isClosenessRelative = false;  ///< Λ is a share of ‖g‖
  /// A paper's own bound on the slope, the kinks and the violation at a solution, in place of ours.
  std::optional<double> printedAccuracy;
};

/// A step, an attempt at one, or a decision that moves nothing.
struct Move {
  struct Part {
    const char* name = "";
    Vector step;
  };

  Vector step;                              ///< empty if none was tried
  std::optional<PenaltyPoint> destination;  ///< only if the step is accepted
  std::vector<Part> parts;                  ///< drawn head to tail
  std::vector<int> dropped;                 ///< kinks
  Vector multipliers;                       ///< one for each kink; empty if none were estimated
  std::vector<Range> allowed;               ///< for them; empty if those are the kinks' slopes
  bool isFailure = false;                   ///< no step was found worth trying
  bool isJump = false;  ///< the run goes on from elsewhere, by no step of the method
};

/// How the minimization of a penalty function ends, for one value of its weight.
enum class PenaltyEnd { Stationary, Unbounded, Stuck, Limit };

/// The state that the three ℓ1 methods share: the point with its ε-activities, the tolerances and
/// the penalty weight. It counts the moves and turns them into steps.
class PenaltyIterate {
 public:
  /// Adds the method's own words and numbers to a step. It runs before the move takes effect. The
  /// words on a step, or an attempt at one, then get their plain opening sentence.
  using Narrator = std::function<void(Step&)>;

  PenaltyIterate(const Problem& problem, const MethodContext& context, PenaltyPoint start,
                 double weight, PointTolerances tolerances);

  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] bool followsPaper() const { return followsPaper_; }
  [[nodiscard]] const PenaltyForm& form() const { return form_; }
  [[nodiscard]] const PenaltyFunction& penalty() const { return penalty_; }
  [[nodiscard]] const PenaltyPoint& point() const { return point_; }
  [[nodiscard]] const ActiveSet& active() const { return active_; }
  [[nodiscard]] const PointTolerances& tolerances() const { return tolerances_; }
  [[nodiscard]] const StopCondition& stop() const { return context_.stop; }
  [[nodiscard]] double value() const { return penalty_.value(point_.rows); }
  [[nodiscard]] Vector kinkValues() const { return active_.valuesAt(point_.rows); }
  /// The decision variables at a point of the penalty function.
  [[nodiscard]] Point decisionsAt(const Vector& x) const;
  /// How often ε and Λ have been halved, for the present weight.
  [[nodiscard]] int halvings() const { return halvings_; }
  /// ‖Zᵀg‖
  [[nodiscard]] double projectedGradient() const;
  [[nodiscard]] bool isNearStationary() const;
  /// Slopes up to this size count as 0.
  [[nodiscard]] double slopeTolerance() const;
  /// Whether ‖Zᵀg‖ and every kink are 0, to the accuracy of a solution.
  [[nodiscard]] bool isStationary() const;
  [[nodiscard]] bool isFeasible() const { return isFeasible(point_); }
  [[nodiscard]] bool isFeasible(const PenaltyPoint& point) const;
  [[nodiscard]] bool isAtLimit() const { return context_.limitReached(iterations_).has_value(); }
  /// Whether a Newton step to `next` lowers the function by `required`. Where rounding hides so
  /// small a change, it must halve the distance from stationarity instead.
  [[nodiscard]] bool isNewtonProgress(const PenaltyPoint& next, double required) const;

  /// Gives the step that led here its residual, and passes it on.
  void publish(double residual);
  /// Counts a move, and makes it if it has a destination.
  void take(Move move, const Narrator& narrate);
  /// Halves ε and Λ until the point is classified anew. Once that cannot happen, it settles, one
  /// time, for the accuracy that rounding has left. False if nothing remains to try.
  bool reclassify();
  /// Changes the weight for the steps that follow, with the tolerances as they began.
  void reweigh(double weight);

  [[nodiscard]] Outcome finish(Status status, std::string reason = {});
  [[nodiscard]] Outcome finishAtLimit(std::string reason = {});

 private:
  /// Adds a sentence to the step that led here.
  void remark(const std::function<std::string()>& sentence);
  void setActivity(double activity);
  /// `activity`, halved until at most so many kinks are active, or as few as can be.
  [[nodiscard]] double activityFor(int mostKinks, double activity) const;
  /// For a new point, while `active_` is still that of the old one.
  [[nodiscard]] bool wasDropFutile() const;
  double activityAfterFutileDrops();
  /// For a new point, while `active_` is still that of the old one.
  void widenAfterZigzags();
  [[nodiscard]] double gradientSize() const;
  [[nodiscard]] Step describe(const Move& move) const;

  const Problem& problem_;
  const MethodContext& context_;
  const PenaltyForm& form_;
  bool followsPaper_;
  PenaltyFunction penalty_;
  PointTolerances firstTolerances_;
  PointTolerances tolerances_;
  PenaltyPoint point_;
  ActiveSet active_;
  double unitSlope_ = 1;  // 1, or less for an objective that is flatter at the start
  bool hasSettled_ = false;
  int futileDrops_ = 0;  // in a row: drops too short to thin out the active set
  int zigzags_ = 0;      // steps that drifted off a kink which they meant to keep
  int halvings_ = 0;
  int iterations_ = 0;
  double residual_ = kNaN;
  std::optional<Step> pending_;  // waits for its residual
};

/// Runs `method` from `start`, or says what is undefined there.
Outcome runFromDefinedStart(const Problem& problem, const MethodContext& context,
                            const Vector& start,
                            const std::function<Outcome(PenaltyPoint)>& method);

}  // namespace bilevel
