#include "ui/session/sweeper.h"

#include <algorithm>
#include <exception>
#include <tuple>
#include <utility>

#include "ui/qt_text.h"
#include "ui/session/workbench.h"

namespace bilevel {
namespace {

bool isSameSweep(const SweepRequest& a, const SweepRequest& b) {
  const auto causesOf = [](const SweepRequest& request) {
    ProblemSource source = request.problem->source;
    source.parameters.erase(request.parameter);
    Settings settings = request.settings;
    if (settings.method == "auto") settings.start.reset();  // it searches from many
    return std::tuple(request.parameter, source.text, source.parameters, source.dataFiles,
                      settings);
  };
  return causesOf(a) == causesOf(b);
}

}  // namespace

Sweeper::Sweeper(Workbench* workbench, QObject* parent) : QObject(parent), workbench_(workbench) {
  // While the user types or drags another slider, the picture needs the cores.
  constexpr int kQuietMilliseconds = 120;
  quietTimer_.setSingleShot(true);
  quietTimer_.setInterval(kQuietMilliseconds);
  connect(&quietTimer_, &QTimer::timeout, this, &Sweeper::begin);
  connect(workbench, &Workbench::opened, this, [this] { setParameter({}); });
  // The new text says what the sliders and the settings did, so the sweep stands.
  connect(workbench, &Workbench::textRestated, this, [this] {
    if (request_) request_ = {workbench_->problem(), workbench_->settings(), parameter_};
  });
  connect(workbench, &Workbench::read, this, &Sweeper::follow);
  connect(workbench, &Workbench::settingsChanged, this, &Sweeper::follow);
}

void Sweeper::setParameter(const std::string& name) {
  if (name == parameter_) return;
  parameter_ = name;
  request_.reset();
  restart();
  emit parameterChanged();
  follow();
}

void Sweeper::follow() {
  if (!isOn()) return;
  const ProblemPtr& problem = workbench_->problem();
  const auto isSwept = [this](const Parameter& known) {
    return known.name == parameter_ && known.range;
  };
  if (!problem || std::ranges::none_of(problem->parameters, isSwept)) return setParameter({});
  SweepRequest request{problem, workbench_->settings(), parameter_};
  if (request_ && isSameSweep(request, *request_)) return;
  request_ = std::move(request);
  restart();
}

void Sweeper::restart() {
  worker_.abandon();
  sweep_.reset();
  failure_.clear();
  isBusy_ = request_.has_value();
  isBusy_ ? quietTimer_.start() : quietTimer_.stop();
  emit changed();
}

void Sweeper::stop() {
  worker_.requestStop();
  if (!quietTimer_.isActive()) return;
  quietTimer_.stop();
  isBusy_ = false;
  failure_ = "Stopped.";
  emit changed();
}

void Sweeper::begin() {
  const auto receive = [this](std::shared_ptr<const Sweep> sweep, bool isLast, QString failure) {
    sweep_ = std::move(sweep);
    failure_ = std::move(failure);
    isBusy_ = !isLast;
    emit changed();
  };
  worker_.start([request = *request_, receive](const BackgroundWorker::Job& job) {
    const auto show = [&](Sweep sweep, bool isLast) {
      job.post([=, shared = std::make_shared<const Sweep>(std::move(sweep))] {
        receive(shared, isLast, {});
      });
    };
    try {
      show(sweepParameter(request, job.stop(), [&](Sweep part) { show(std::move(part), false); }),
           true);
    } catch (const std::exception& error) {
      job.post([=, why = withCapital(toQt(error.what())) + "."] { receive(nullptr, true, why); });
    }
  });
}

}  // namespace bilevel
