#include "ui/session/workbench.h"

#include <algorithm>
#include <utility>

#include "core/methods/ranking.h"
#include "core/methods/stated_method.h"
#include "core/model/reader.h"
#include "core/trace/shown_values.h"
#include "ui/qt_text.h"

namespace bilevel {
namespace {

std::map<std::string, std::string> refusalsOf(const Problem& problem) {
  std::map<std::string, std::string> refusals;
  for (const Method& method : allMethods()) {
    if (method.refusal == nullptr) continue;
    if (auto reason = method.refusal(problem)) refusals[method.name] = std::move(*reason);
  }
  return refusals;
}

/// Whether a start that was dragged in `before` still means the same in `after`.
bool keepsDraggedStart(const Problem& before, const Problem& after) {
  if (before.decisionCount() != after.decisionCount()) return false;
  for (int i = 0; i < after.decisionCount(); ++i) {
    if (before.variables[i].name != after.variables[i].name) return false;
  }
  return before.source.text == after.source.text || before.start == after.start;
}

}  // namespace

struct Workbench::Reading {
  ProblemPtr problem;
  std::optional<InputError> error;
  std::optional<Mend> mend;
  std::map<std::string, std::string> refusals;
  std::optional<Settings> methodLine;
};

Workbench::Workbench(QObject* parent) : QObject(parent) {
  connect(&runner_, &Runner::began, this, [this] {
    if (showing_ == Showing::Walk) player_.play();
  });
  connect(&runner_, &Runner::progressed, this, &Workbench::progressed);
  connect(&runner_, &Runner::ended, this, [this](const QString& failure) {
    runFailure_ = failure;
    if (!failure.isEmpty()) player_.pause();
    emit stateChanged();
    if (!isBusy()) emit finished();
  });
  connect(&runner_, &Runner::proofEnded, this, &Workbench::stateChanged);
  connect(&dataWatch_, &DataWatch::changed, this, [this](const QString& name) {
    if (!name.isEmpty()) emit dataChanged(name);
    startReading(showingOfChanges());
  });
}

std::optional<std::string> Workbench::refusalOf(const std::string& method) const {
  const auto found = refusals_.find(method);
  if (found == refusals_.end()) return std::nullopt;
  return found->second;
}

void Workbench::open(Setup setup, Showing showing) {
  player_.pause();
  runner_.abandon();
  setup_ = std::move(setup);
  problem_.reset();
  textError_.reset();
  refusals_.clear();
  optionsByMethod_.clear();
  methodCameWithDocument_ = true;
  openedTitle_.reset();
  methodLine_.reset();
  dataWatch_.clear();
  emit opened();
  emit settingsChanged();
  startReading(showing);
}

void Workbench::openSavedRun(Run run) {
  open({.source = run.problem->source, .settings = run.settings}, Showing::ProblemOnly);
  reader_.abandon();
  isReading_ = false;
  problem_ = run.problem;
  openedTitle_ = problem_->title;
  setup_.overridesMethodLine = false;
  if (const auto& line = problem_->method)
    methodLine_ = Settings{.method = line->name, .options = line->options};
  refusals_ = refusalsOf(*problem_);
  runFailure_.clear();
  model_.load(std::move(run));
  emit read();
  emit stateChanged();
  emit finished();
}

void Workbench::setText(std::string text) {
  if (text == setup_.source.text) return;
  forgetSlidersOfEditedLines(text);
  setup_.source.text = std::move(text);
  startReading(showingOfChanges());
}

void Workbench::finishReading() {
  if (!isReading_) return;
  reader_.abandon();
  acceptReading(readingOf(setup_));
}

void Workbench::restate(ProblemPtr problem) {
  const bool wasAtWork = isSolving() || isProving();
  const std::optional<int> finding = model_.shownFinding();
  const int step = model_.selectedIndex();
  std::optional<Run> run = model_.finishedRun();
  problem_ = std::move(problem);
  setup_.source.text = problem_->source.text;
  setup_.source.parameters = problem_->source.parameters;
  std::optional<Point>& start = setup_.settings.start;
  const auto isStated = [&](int v) { return (*start)[v] == problem_->start[v]; };
  if (start && start->size() == problem_->start.size() &&
      std::ranges::all_of(shownVariables(*problem_), isStated))
    start.reset();
  if (problem_->method) {
    methodLine_ = Settings{.method = problem_->method->name, .options = problem_->method->options};
    methodCameWithDocument_ = false;
  }
  emit textRestated(toQt(setup_.source.text));
  emit read();
  emit settingsChanged();
  if (wasAtWork) return show(Showing::LastStep);
  if (!run) return model_.reset(problem_, setup_.settings);
  model_.load({problem_, setup_.settings, std::move(run->steps), std::move(run->result)});
  if (finding) model_.showFinding(finding);
  model_.select(step);
}

void Workbench::setDataFolder(std::filesystem::path folder) {
  if (setup_.dataFolder == folder) return;
  setup_.dataFolder = std::move(folder);
  const bool dependsOnFolder = textError_ || (problem_ && !problem_->source.dataFiles.empty());
  if (dependsOnFolder) startReading(showingOfChanges());
}

void Workbench::setParameter(const std::string& name, std::optional<double> value) {
  if (value) {
    setup_.source.parameters[name] = *value;
  } else {
    setup_.source.parameters.erase(name);
  }
  startReading(showingOfChanges());
}

void Workbench::setStart(std::optional<Point> start) {
  if (start && (!problem_ || std::ssize(*start) != problem_->decisionCount())) return;
  Settings settings = setup_.settings;
  settings.start = std::move(start);
  setSettings(std::move(settings));
}

void Workbench::setMethod(const std::string& method) {
  Settings settings = setup_.settings;
  methodCameWithDocument_ = false;
  optionsByMethod_[settings.method] = settings.options;
  settings.method = method;
  settings.options = optionsByMethod_[method];
  setSettings(std::move(settings));
}

void Workbench::setSettings(Settings settings) {
  if (settings == setup_.settings) return;
  if (settings.method != setup_.settings.method || settings.options != setup_.settings.options) {
    methodCameWithDocument_ = false;
  }
  setup_.settings = std::move(settings);
  emit settingsChanged();
  show(showingOfChanges());
}

void Workbench::run() {
  // Not every disk tells of its changes, and a file that was missing may be there by now.
  if (textError_ || readsDataFromDisk()) {
    startReading(Showing::Walk);
  } else {
    show(Showing::Walk);
  }
}

void Workbench::showBest() { switchTo(BestKnown::settings(), Showing::LastStep); }

void Workbench::watchProof() {
  Settings settings{.method = std::string(kProvingMethod), .start = setup_.settings.start};
  settings.options = optionsByMethod_[settings.method];
  switchTo(std::move(settings), Showing::Walk);
}

void Workbench::switchTo(Settings settings, Showing showing) {
  optionsByMethod_[setup_.settings.method] = setup_.settings.options;
  methodCameWithDocument_ = false;
  setup_.settings = std::move(settings);
  emit settingsChanged();
  show(showing);
}

void Workbench::stop() {
  showing_ = isReading_ ? Showing::ProblemOnly : Showing::LastStep;
  player_.pause();
  model_.selectNewest();
  runner_.stop();
}

Workbench::Showing Workbench::showingOfChanges() const {
  return isLive_ ? Showing::LastStep : Showing::ProblemOnly;
}

Workbench::Reading Workbench::readingOf(const Setup& setup) {
  Reading reading;
  try {
    reading.problem = readProblem(setup.source, setup.dataFolder);
    reading.refusals = refusalsOf(*reading.problem);
    if (reading.problem->method) reading.methodLine = statedSettings(*reading.problem);
  } catch (const InputError& error) {
    reading.error = error;
    if (const auto* mendable = dynamic_cast<const MendableError*>(&error))
      reading.mend = mendable->mend();
  } catch (const std::exception& error) {
    reading.error = InputError(error.what());
  }
  return reading;
}

void Workbench::startReading(Showing showing) {
  showing_ = showing;
  isReading_ = true;
  if (isProving()) runner_.abandon();
  reader_.start([this, setup = setup_](const BackgroundWorker::Job& job) {
    job.post([this, reading = readingOf(setup)] { acceptReading(reading); });
  });
  emit stateChanged();
}

void Workbench::acceptReading(Reading reading) {
  isReading_ = false;
  textError_ = std::move(reading.error);
  textMend_ = std::move(reading.mend);
  if (!textError_) {
    if (problem_ && !keepsDraggedStart(*problem_, *reading.problem)) setup_.settings.start.reset();
    problem_ = std::move(reading.problem);
    refusals_ = std::move(reading.refusals);
    followMethodLine(std::move(reading.methodLine));
    dropMethodOfAnotherProblem();
  } else if (QString::fromStdString(setup_.source.text).trimmed().isEmpty()) {
    problem_.reset();
    refusals_.clear();
    setup_.settings.start.reset();
  }
  watchData();
  emit read();
  // While the text is broken, the last good problem stays as it is.
  if (textError_ && problem_) {
    emit stateChanged();
    if (!isBusy()) emit finished();
  } else {
    show(showing_);
  }
}

/// The newer of the line and the user's choice in the window holds.
void Workbench::followMethodLine(std::optional<Settings> stated) {
  const std::optional<Settings> before = std::exchange(methodLine_, std::move(stated));
  if (std::exchange(setup_.overridesMethodLine, false) || methodLine_ == before) return;
  Settings& settings = setup_.settings;
  if (!methodLine_ && (settings.method != before->method || settings.options != before->options))
    return;
  const Settings wanted = methodLine_.value_or(Settings{});
  settings.method = wanted.method;
  settings.options = wanted.options;
  methodCameWithDocument_ = false;
  emit settingsChanged();
}

/// Someone who types over an example has not chosen its method, and should get the default.
void Workbench::dropMethodOfAnotherProblem() {
  if (!openedTitle_) openedTitle_ = problem_->title;
  if (!methodCameWithDocument_ || problem_->title == *openedTitle_) return;
  methodCameWithDocument_ = false;
  Settings settings = methodLine_.value_or(Settings{});
  settings.start = setup_.settings.start;
  setup_.settings = std::move(settings);
  emit settingsChanged();
}

/// A saved run holds its data, and has no folder.
bool Workbench::readsDataFromDisk() const {
  return setup_.dataFolder && problem_ &&
         problem_->source.dataFiles.size() > setup_.source.dataFiles.size();
}

void Workbench::watchData() {
  if (textError_ && setup_.dataFolder) {
    dataWatch_.awaitMend(*setup_.dataFolder, textError_->file());
  } else if (readsDataFromDisk()) {
    std::map<std::string, std::string> texts = problem_->source.dataFiles;
    for (const auto& held : setup_.source.dataFiles) texts.erase(held.first);
    dataWatch_.expect(*setup_.dataFolder, texts);
  } else {
    dataWatch_.clear();
  }
}

void Workbench::forgetSlidersOfEditedLines(const std::string& newText) {
  if (!problem_ || setup_.source.parameters.empty()) return;
  const QStringList oldLines = toQt(problem_->source.text).split('\n');
  const QStringList newLines = toQt(newText).split('\n');
  for (const Parameter& parameter : problem_->parameters) {
    if (!newLines.contains(oldLines.value(parameter.valueSpan.line - 1))) {
      setup_.source.parameters.erase(parameter.name);
    }
  }
}

void Workbench::show(Showing showing) {
  showing_ = showing;
  if (isReading_) return;
  player_.pause();
  runFailure_.clear();
  if (problem_ && showing != Showing::ProblemOnly) {
    runner_.start(problem_, setup_.settings, showing == Showing::LastStep);
  } else {
    runner_.abandon();
    model_.reset(problem_, setup_.settings);
  }
  emit stateChanged();
  if (!isBusy()) emit finished();
}

}  // namespace bilevel
