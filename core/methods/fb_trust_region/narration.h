#pragma once

#include <string>

#include "core/methods/fb_trust_region/composite_step.h"
#include "core/trace/step.h"

namespace bilevel::fb {

/// The quantities that the method adapts as it goes.
struct Controls {
  double radius = 0;       ///< δ
  double penalty = 1;      ///< r, on the leader's inequalities
  double meritWeight = 1;  ///< σ, on the equations
  double smoothing = 0;    ///< ε
};

/// One trial step, and what came of it.
struct Trial {
  Point from;
  CompositeStep step;
  Controls before;
  double actual = kNaN;  ///< Ared; NaN where the trial point is undefined
  double predicted = kNaN;
  bool accepted = false;
};

/// Turns the method's state into steps.
class Narrator {
 public:
  explicit Narrator(const Problem& problem) : problem_(problem) {}

  Step start(const Iterate& iterate, const Controls& controls, double residual);
  Step afterTrial(const Trial& trial, const Iterate& iterate, const Controls& controls,
                  double residual);

 private:
  Step state(const Iterate& iterate, const Controls& controls, double residual);
  [[nodiscard]] std::vector<Activity> bindingNow(const Iterate& iterate, double penalty) const;
  [[nodiscard]] Point shown(const Point& point, const Vector& offset = {}) const;

  const Problem& problem_;
  std::vector<Activity> binding_;
  int iteration_ = 0;
};

}  // namespace bilevel::fb
