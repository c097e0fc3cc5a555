#include <algorithm>
#include <map>

#include <IpIpoptApplication.hpp>
#include <IpTNLP.hpp>

#include "tests/benchmarks/peers.h"

namespace bilevel::benchmarks {
namespace {

class IpoptForm : public Ipopt::TNLP {
 public:
  explicit IpoptForm(const RelaxedKkt& form)
      : form_(form),
        objectiveSlopes_(std::ranges::count(form.entries.slopeEntries, 0, &DerivativeEntry::row)) {
    for (const DerivativeEntry& entry : form.entries.secondEntries) {
      const auto place =
          hessianPlaces_.try_emplace({entry.first, entry.second}, hessianPlaces_.size());
      placeOfEntry_.push_back(place.first->second);
    }
  }

  bool get_nlp_info(int& unknowns, int& rows, int& slopes, int& secondSlopes,
                    IndexStyleEnum& style) override {
    unknowns = static_cast<int>(form_.start.size());
    rows = static_cast<int>(form_.relations.size());
    slopes = form_.slopes.outputCount() - objectiveSlopes_;
    secondSlopes = static_cast<int>(hessianPlaces_.size());
    style = C_STYLE;
    return true;
  }

  bool get_bounds_info(int /*unknowns*/, double* lower, double* upper, int rows, double* rowLower,
                       double* rowUpper) override {
    std::ranges::transform(form_.bounds, lower, &Range::lower);
    std::ranges::transform(form_.bounds, upper, &Range::upper);
    std::ranges::transform(form_.relations, rowLower, [](Relation relation) {
      return relation == Relation::Equal ? 0 : -kInfinity;
    });
    std::fill_n(rowUpper, rows, 0);
    return true;
  }

  bool get_starting_point(int /*unknowns*/, bool /*wantsPoint*/, double* point, bool /*wantsDuals*/,
                          double* /*lowerDuals*/, double* /*upperDuals*/, int /*rows*/,
                          bool /*wantsMultipliers*/, double* /*multipliers*/) override {
    std::ranges::copy(form_.start, point);
    return true;
  }

  bool eval_f(int /*unknowns*/, const double* point, bool /*isNew*/, double& value) override {
    value = outputsOf(form_.values, point).front();
    return true;
  }

  bool eval_g(int /*unknowns*/, const double* point, bool /*isNew*/, int /*rows*/,
              double* values) override {
    std::ranges::copy(outputsOf(form_.values, point).subspan(1), values);
    return true;
  }

  bool eval_grad_f(int unknowns, const double* point, bool /*isNew*/, double* gradient) override {
    const auto slopes = outputsOf(form_.slopes, point);
    std::fill_n(gradient, unknowns, 0);
    for (int k = 0; k < objectiveSlopes_; ++k)
      gradient[form_.entries.slopeEntries[k].first] = slopes[k];
    return true;
  }

  bool eval_jac_g(int /*unknowns*/, const double* point, bool /*isNew*/, int /*rows*/, int count,
                  int* rowOf, int* columnOf, double* slopes) override {
    if (slopes != nullptr) {
      std::ranges::copy(outputsOf(form_.slopes, point).last(count), slopes);
      return true;
    }
    for (const DerivativeEntry& entry : std::span(form_.entries.slopeEntries).last(count)) {
      *rowOf++ = entry.row - 1;
      *columnOf++ = entry.first;
    }
    return true;
  }

  bool eval_h(int /*unknowns*/, const double* point, bool /*isNew*/, double objectiveWeight,
              int /*rows*/, const double* multipliers, bool /*areNew*/, int count, int* rowOf,
              int* columnOf, double* hessian) override {
    if (hessian == nullptr) {
      for (const auto& [cell, place] : hessianPlaces_)
        std::tie(rowOf[place], columnOf[place]) = cell;
      return true;
    }
    const auto slopes = outputsOf(form_.secondSlopes, point);
    std::fill_n(hessian, count, 0);
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      const int row = form_.entries.secondEntries[k].row;
      hessian[placeOfEntry_[k]] += (row == 0 ? objectiveWeight : multipliers[row - 1]) * slopes[k];
    }
    return true;
  }

  void finalize_solution(Ipopt::SolverReturn /*status*/, int unknowns, const double* point,
                         const double* /*lowerDuals*/, const double* /*upperDuals*/, int /*rows*/,
                         const double* /*values*/, const double* /*multipliers*/,
                         double /*objective*/, const Ipopt::IpoptData* /*data*/,
                         Ipopt::IpoptCalculatedQuantities* /*quantities*/) override {
    end.assign(point, point + unknowns);
  }

  Point end;

 private:
  std::span<const double> outputsOf(const Tape& tape, const double* point) {
    outputs_.resize(tape.outputCount());
    tape.evaluate({point, form_.start.size()}, outputs_);
    return outputs_;
  }

  const RelaxedKkt& form_;
  int objectiveSlopes_;
  std::map<std::pair<int, int>, int> hessianPlaces_;
  std::vector<int> placeOfEntry_;
  std::vector<double> outputs_;
};

}  // namespace

Solver ipoptOn(const RelaxedKkt& form) {
  const Ipopt::SmartPtr<IpoptForm> program = new IpoptForm(form);
  const Ipopt::SmartPtr<Ipopt::IpoptApplication> application = IpoptApplicationFactory();
  application->Options()->SetIntegerValue("print_level", 0);
  application->Options()->SetStringValue("sb", "yes");
  application->Options()->SetIntegerValue("max_iter", 1000);
  // The usual advice for complementarity constraints.
  application->Options()->SetStringValue("mu_strategy", "adaptive");
  application->Initialize("");
  return [=]() -> std::optional<Point> {
    const auto status = application->OptimizeTNLP(GetRawPtr(program));
    const bool converged =
        status == Ipopt::Solve_Succeeded || status == Ipopt::Solved_To_Acceptable_Level;
    return converged ? std::optional(program->end) : std::nullopt;
  };
}

}  // namespace bilevel::benchmarks
