#include "ui/session/comparison.h"

#include <algorithm>

#include "core/methods/ranking.h"
#include "core/methods/solve.h"
#include "ui/qt_text.h"
#include "ui/session/workbench.h"

namespace bilevel {
namespace {

Comparison::Entry solvedEntry(Comparison::Entry entry, const ProblemPtr& problem, Settings settings,
                              const std::stop_token& stop) {
  settings.method = entry.method;
  settings.options = entry.options;
  try {
    entry.run = std::make_shared<const Run>(solveAndRecord(problem, settings, stop));
  } catch (const std::exception& error) {
    entry.failure = toQt(error.what());
  }
  return entry;
}

bool awaitsRanking(const Comparison::Entry& entry) {
  return entry.run && lacksStanding(entry.run->result);
}

std::vector<Comparison::Entry> rankedEntries(std::vector<Comparison::Entry> entries,
                                             const Result& best) {
  for (Comparison::Entry& entry : entries) {
    if (!awaitsRanking(entry)) continue;
    Run run = *entry.run;
    run.result = rankedAgainst(*run.problem, std::move(run.result), best);
    entry.run = std::make_shared<const Run>(std::move(run));
  }
  return entries;
}

}  // namespace

QString Comparison::Entry::name() const {
  QString text = toQt(method);
  for (const auto& [option, value] : options) text += ", " + toQt(option) + " = " + toQt(value);
  return text;
}

Comparison::Comparison(Workbench* workbench, QObject* parent)
    : QObject(parent), workbench_(workbench) {
  connect(workbench, &Workbench::opened, this, [this] { compare({}); });
  connect(workbench->model(), &RunModel::stepsReplaced, this, [this] {
    const bool isStale = problem_ != workbench_->model()->problem() || shared_ != sharedSettings();
    if (isOn() && isStale) solveAll();
  });
}

std::vector<ComparedRun> Comparison::runs() const {
  std::vector<ComparedRun> solved;
  for (const Entry& entry : entries_) {
    if (entry.run) solved.push_back({entry.name().toStdString(), entry.run});
  }
  return solved;
}

const Run* Comparison::beatenRun() const {
  const auto isBeaten = [](const Entry& entry) {
    return entry.run && entry.run->result.standing.better;
  };
  const auto beaten = std::ranges::find_if(entries_, isBeaten);
  return beaten == entries_.end() ? nullptr : beaten->run.get();
}

void Comparison::showBest() {
  workbench_->showBest();
  addCurrent();
}

void Comparison::compareAll() {
  std::vector<std::string> methods;
  std::vector<std::string> proving;
  for (const Method& method : allMethods()) {
    if (!workbench_->refusalOf(method.name))
      (provesBest(method) ? proving : methods).push_back(method.name);
  }
  // Those that prove rank the others, and join only where there would be nothing to compare.
  for (std::size_t i = 0; methods.size() < 2 && i < proving.size(); ++i)
    methods.push_back(proving[i]);
  compare(methods);
}

void Comparison::compare(const std::vector<std::string>& methods) {
  entries_.clear();
  for (const std::string& method : methods) entries_.push_back({.method = method});
  solveAll();
}

bool Comparison::addCurrent() {
  const Settings& current = workbench_->settings();
  const auto isCurrent = [&](const Entry& entry) {
    return entry.method == current.method && entry.options == current.options;
  };
  if (std::ranges::any_of(entries_, isCurrent)) return false;
  entries_.push_back({.method = current.method, .options = current.options});
  solveAll();
  return true;
}

void Comparison::remove(int entry) {
  if (entry < 0 || entry >= std::ssize(entries_)) return;
  entries_.erase(entries_.begin() + entry);
  solveAll();
}

void Comparison::adopt(int entry) {
  Settings settings = workbench_->settings();
  settings.method = entries_[entry].method;
  settings.options = entries_[entry].options;
  workbench_->setSettings(std::move(settings));
}

Settings Comparison::sharedSettings() const {
  Settings settings = workbench_->model()->settings();
  settings.method.clear();
  settings.options.clear();
  return settings;
}

void Comparison::solveAll() {
  worker_.abandon();
  problem_ = workbench_->model()->problem();
  shared_ = sharedSettings();
  for (Entry& entry : entries_) {
    entry.run.reset();
    entry.failure.clear();
  }
  if (problem_ && isOn()) {
    worker_.start([this, unsolved = entries_, problem = problem_, settings = shared_,
                   known = workbench_->bestKnown()](const BackgroundWorker::Job& job) {
      const auto show = [&](const std::vector<Entry>& entries) {
        job.post([this, entries] {
          entries_ = entries;
          emit changed();
        });
      };
      std::vector<Entry> entries = unsolved;
      for (Entry& entry : entries) {
        entry = solvedEntry(entry, problem, settings, job.stop());
        show(entries);
      }
      if (std::ranges::none_of(entries, awaitsRanking)) return;
      try {
        known->consult(problem, job.stop(),
                       [&](const Result& best) { show(rankedEntries(entries, best)); });
      } catch (const std::exception&) {
        show(entries);  // the runs stand as they are, unranked
      }
    });
  }
  emit changed();
}

}  // namespace bilevel
