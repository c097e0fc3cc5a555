#include "core/sweep/sweeping.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <map>
#include <utility>

#include <fmt/core.h>

#include "core/numerics/one_variable.h"
#include "core/sweep/continuity.h"
#include "core/sweep/sample.h"
#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

const Parameter& sweptParameter(const Problem& problem, const std::string& name) {
  const auto found = std::ranges::find(problem.parameters, name, &Parameter::name);
  if (found != problem.parameters.end()) return *found;
  std::vector<std::string> names;
  names.reserve(problem.parameters.size());
  for (const Parameter& parameter : problem.parameters) names.push_back(parameter.name);
  throw InputError(fmt::format("the problem has no parameter \"{}\" to sweep; it has {}", name,
                               names.empty() ? "none" : listInWords(names)));
}

Range sweptRange(const Parameter& parameter, std::optional<Range> given) {
  if (!given && !parameter.range) {
    throw InputError(fmt::format("\"{0}\" has no slider; give a range to sweep, as in {0}=0..1",
                                 parameter.name));
  }
  Range range = given ? *given : *parameter.range;
  if (!(range.lower < range.upper))
    throw InputError("the range to sweep is empty; put the smaller end first");
  if (!std::isnormal(range.width())) throw InputError("the range to sweep is too wide or narrow");
  if (!parameter.isWhole) return range;
  if (std::ceil(range.lower) > std::floor(range.upper)) {
    throw InputError(
        fmt::format("\"{}\" is a size or an index, and the range to sweep holds no whole number",
                    parameter.name));
  }
  return range;
}

/// Each is the decimal that it is meant to be, as 0.07 and not 0.07000000000000001.
std::vector<double> evenValues(Range range, int count, bool isWhole) {
  if (isWhole) range = {std::ceil(range.lower), std::floor(range.upper)};
  const double rounding =
      std::min(tolerance::kRoundingMove * std::max(std::abs(range.lower), std::abs(range.upper)),
               tolerance::kTinyMove * range.width());
  std::vector<double> values{range.lower};
  for (int i = 1; i + 1 < count; ++i) {
    const double value = range.lower + range.width() / (count - 1) * i;
    values.push_back(isWhole ? std::round(value)
                             : simplestIn({value - rounding, value + rounding}));
  }
  values.push_back(range.upper);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

/// The curves of the sample with the most variables come first, so that an array whose size is
/// swept stays together.
std::vector<SweepCurve> curvesOf(const std::vector<SweepSample>& samples,
                                 const SweepSample& unsolved) {
  std::vector<SweepCurve> curves;
  std::map<std::string, std::size_t> variableCurves;
  const auto curveOf = [&](const SweepSample& sample, std::size_t i) -> SweepCurve& {
    const SweepSample::Quantity& quantity = sample.quantities[i];
    const std::size_t curve =
        i == 0 ? 0 : variableCurves.try_emplace(quantity.name, curves.size()).first->second;
    if (curve == curves.size()) {
      curves.push_back({.name = quantity.name,
                        .isInteger = quantity.isInteger,
                        .values = std::vector(samples.size(), kNaN)});
    }
    return curves[curve];
  };
  const auto sizeOf = [](const SweepSample& sample) { return sample.quantities.size(); };
  const SweepSample& largest = *std::ranges::max_element(samples, {}, sizeOf);
  const SweepSample& naming = largest.quantities.empty() ? unsolved : largest;
  for (std::size_t i = 0; i < naming.quantities.size(); ++i) curveOf(naming, i);

  for (std::size_t at = 0; at < samples.size(); ++at) {
    for (std::size_t i = 0; i < samples[at].quantities.size(); ++i) {
      const SweepSample::Quantity& quantity = samples[at].quantities[i];
      SweepCurve& curve = curveOf(samples[at], i);
      curve.values[at] = quantity.value;
      // Values toward a pole must not blunt the whole curve.
      if (samples[at].point.depth == 0 || curve.resolution == 0)
        curve.resolution = std::max(curve.resolution, quantity.resolution);
    }
  }
  return curves;
}

class SweepDriver {
 public:
  SweepDriver(const SweepRequest& request, std::stop_token stop,
              std::function<void(Sweep)> onProgress)
      : request_(request),
        stop_(std::move(stop)),
        onProgress_(std::move(onProgress)),
        parameter_(sweptParameter(*request.problem, request.parameter)),
        range_(sweptRange(parameter_, request.range)),
        sampler_(request.problem, request.settings, parameter_, stop_) {}

  Sweep run() {
    solveEvenValues();
    stage_ = Sweep::Stage::Refining;
    followBetterBranches();
    while (request_.refines && halveSteps()) followBetterBranches();
    stage_ = stop_.stop_requested() ? Sweep::Stage::Stopped : Sweep::Stage::Finished;
    return sweepSoFar();
  }

 private:
  /// Each search begins at the solution before it, so that among tied solutions it stays on one.
  void solveEvenValues() {
    constexpr std::size_t kStepsBetweenThorough = 10;
    constexpr int kSpareRuns = 800;  // enough for twenty jumps
    for (const double value : evenValues(range_, request_.points, parameter_.isWhole))
      samples_.push_back({{.parameter = value}});
    runsLeft_ = kSpareRuns + request_.points;
    const std::size_t stride =
        std::max<std::size_t>(1, (samples_.size() - 1) / kStepsBetweenThorough);
    for (std::size_t i = 0; i < samples_.size() && !stop_.stop_requested(); ++i) {
      SweepSample& sample = samples_[i];
      sampler_.solve(sample, i > 0 ? &samples_[i - 1] : nullptr);
      if (i % stride == 0 || i + 1 == samples_.size()) sampler_.solveThoroughly(sample);
      reportIfDue();
    }
    if (std::ranges::none_of(samples_,
                             [](const SweepSample& s) { return s.point.status.has_value(); }))
      throw InputError(sampler_.firstError()->what());
  }

  /// A search may miss the best point. Where neighbours differ much, each is searched again from
  /// the other's solution, so that a better branch spreads for as far as it is better.
  void followBetterBranches() {
    for (bool hasChanged = sampler_.searchesGlobally(); hasChanged && canGoOn();) {
      hasChanged = false;
      const Sweep sweep = sweepSoFar();
      for (int step = 0; step + 1 < std::ssize(samples_); ++step) {
        if (!mayChangeBranch(sweep, step)) continue;
        for (int i = step; i >= 0 && retry(i, i + 1); --i) hasChanged = true;
        for (int i = step + 1; i < std::ssize(samples_) && retry(i, i - 1); ++i) hasChanged = true;
      }
    }
  }

  bool retry(int index, int neighbour) {
    // Of tied solutions, a sample takes the one that continues its left neighbour's, if it has one.
    const bool follows = neighbour < index || index == 0 || !samples_[index - 1].point.isSolved();
    const auto ties = follows ? SweepSampler::Ties::TakeNew : SweepSampler::Ties::KeepOld;
    if (!canGoOn() || !sampler_.mayGainFrom(samples_[index], samples_[neighbour], ties))
      return false;
    --runsLeft_;
    const bool hasChanged = sampler_.retry(samples_[index], samples_[neighbour], ties);
    reportIfDue();
    return hasChanged;
  }

  /// One round over all steps, so that a stretch that never settles cannot starve the others.
  bool halveSteps() {
    const Sweep sweep = sweepSoFar();
    int added = 0;
    for (int step = 0; step + 1 < std::ssize(sweep.points) && canGoOn(); ++step) {
      if (!needsHalving(sweep, step)) continue;
      const SweepSample& left = samples_[step + added];
      const SweepSample& right = samples_[step + added + 1];
      SweepSample middle{{.parameter = Range{left.point.parameter, right.point.parameter}.middle(),
                          .depth = 1 + std::max(left.point.depth, right.point.depth)}};
      --runsLeft_;
      sampler_.solve(middle, left.point.isSolved() ? &left : &right);
      if (stop_.stop_requested()) break;
      samples_.insert(samples_.begin() + step + ++added, std::move(middle));
      reportIfDue();
    }
    return added > 0;
  }

  [[nodiscard]] bool canGoOn() const { return runsLeft_ > 0 && !stop_.stop_requested(); }

  [[nodiscard]] Sweep sweepSoFar() const {
    Sweep sweep{request_.problem->title, parameter_.name, request_.settings.method, range_,
                parameter_.isWhole,      stage_};
    sweep.points.reserve(samples_.size());
    for (const SweepSample& sample : samples_) sweep.points.push_back(sample.point);
    sweep.curves = curvesOf(samples_, {.quantities = unsolvedQuantities(*request_.problem)});
    judgeSweep(sweep);
    return sweep;
  }

  void reportIfDue() {
    constexpr std::chrono::milliseconds kBetweenReports{150};
    if (!onProgress_ || StopCondition::Clock::now() < nextReport_) return;
    onProgress_(sweepSoFar());
    nextReport_ = StopCondition::Clock::now() + kBetweenReports;
  }

  const SweepRequest& request_;
  std::stop_token stop_;
  std::function<void(Sweep)> onProgress_;
  const Parameter& parameter_;
  Range range_;
  SweepSampler sampler_;
  std::vector<SweepSample> samples_;  // ascending
  int runsLeft_ = 0;
  Sweep::Stage stage_ = Sweep::Stage::Solving;
  StopCondition::Clock::time_point nextReport_;
};

}  // namespace

Sweep sweepParameter(const SweepRequest& request, std::stop_token stop,
                     const std::function<void(Sweep)>& onProgress) {
  if (request.points < 2 || request.points > kMostSweepPoints)
    throw InputError(fmt::format("a sweep takes from 2 to {} points", kMostSweepPoints));
  return SweepDriver(request, std::move(stop), onProgress).run();
}

}  // namespace bilevel
