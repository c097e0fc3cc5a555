#include <algorithm>
#include <array>
#include <memory>

#include <nlopt.h>

#include "tests/benchmarks/peers.h"

namespace bilevel::benchmarks {
namespace {

class Slsqp {
 public:
  explicit Slsqp(const RelaxedKkt& form)
      : form_(form),
        size_(form.start.size()),
        optimizer_(nlopt_create(NLOPT_LD_SLSQP, size_), nlopt_destroy),
        values_(form.values.outputCount()),
        slopes_(form.slopes.outputCount()),
        jacobian_(values_.size() * size_) {
    nlopt_opt optimizer = optimizer_.get();
    for (int j = 0; j < std::ssize(form.bounds); ++j) {
      nlopt_set_lower_bound(optimizer, j, form.bounds[j].lower);
      nlopt_set_upper_bound(optimizer, j, form.bounds[j].upper);
    }
    for (int i = 0; i < std::ssize(form.relations); ++i)
      (form.relations[i] == Relation::Equal ? equalities_ : inequalities_).push_back(i + 1);
    const std::vector tolerances(values_.size(), 1e-8);
    nlopt_set_min_objective(optimizer, objective, this);
    nlopt_add_equality_mconstraint(optimizer, equalities_.size(), rows<&Slsqp::equalities_>, this,
                                   tolerances.data());
    nlopt_add_inequality_mconstraint(optimizer, inequalities_.size(), rows<&Slsqp::inequalities_>,
                                     this, tolerances.data());
    nlopt_set_xtol_rel(optimizer, 1e-8);
    nlopt_set_xtol_abs1(optimizer, 1e-8);
    nlopt_set_maxeval(optimizer, 1000);
  }

  std::optional<Point> solve() {
    Point point = form_.start;
    double value = 0;
    const nlopt_result result = nlopt_optimize(optimizer_.get(), point.data(), &value);
    // SLSQP often ends "limited by rounding" at the solution itself.
    const bool converged =
        (result > 0 && result != NLOPT_MAXEVAL_REACHED) || result == NLOPT_ROUNDOFF_LIMITED;
    return converged ? std::optional(point) : std::nullopt;
  }

 private:
  /// NLopt asks for the objective first at each point, so that call evaluates every row.
  static double objective(unsigned size, const double* point, double* gradient, void* data) {
    Slsqp& self = *static_cast<Slsqp*>(data);
    self.form_.values.evaluate({point, size}, self.values_);
    if (gradient != nullptr) {
      self.form_.slopes.evaluate({point, size}, self.slopes_);
      for (std::size_t k = 0; k < self.slopes_.size(); ++k) {
        const DerivativeEntry& entry = self.form_.entries.slopeEntries[k];
        self.jacobian_[entry.row * self.size_ + entry.first] = self.slopes_[k];
      }
      std::copy_n(self.jacobian_.begin(), size, gradient);
    }
    return self.values_.front();
  }

  template <std::vector<int> Slsqp::*kind>
  static void rows(unsigned /*count*/, double* values, unsigned size, const double* /*point*/,
                   double* slopes, void* data) {
    const Slsqp& self = *static_cast<Slsqp*>(data);
    for (const int row : self.*kind) {
      *values++ = self.values_[row];
      if (slopes != nullptr) slopes = std::copy_n(&self.jacobian_[row * self.size_], size, slopes);
    }
  }

  const RelaxedKkt& form_;
  std::size_t size_;
  std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)> optimizer_;
  std::vector<int> equalities_;
  std::vector<int> inequalities_;
  std::vector<double> values_;
  std::vector<double> slopes_;
  std::vector<double> jacobian_;
};

}  // namespace

Solver slsqpOn(const RelaxedKkt& form) {
  return [solver = std::make_shared<Slsqp>(form)] { return solver->solve(); };
}

}  // namespace bilevel::benchmarks
