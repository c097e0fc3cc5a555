#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include <QObject>

#include "core/model/input_error.h"
#include "core/model/mend.h"
#include "ui/background_worker.h"
#include "ui/run_model.h"
#include "ui/session/best_known.h"
#include "ui/session/data_watch.h"
#include "ui/session/player.h"
#include "ui/session/runner.h"

namespace bilevel {

/// Keeps the model in step with what the user asks for: text, sliders, start, method and options.
/// Each change is read and solved in the background, and makes earlier work stale.
class Workbench : public QObject {
  Q_OBJECT

 public:
  enum class Showing {
    ProblemOnly,
    LastStep,
    Walk,  ///< from the start, at the player's pace
  };

  struct Setup {
    ProblemSource source;
    std::optional<std::filesystem::path> dataFolder;
    Settings settings;
    bool overridesMethodLine = false;  ///< `settings` stand, whatever the text says at first
  };

  explicit Workbench(QObject* parent = nullptr);

  [[nodiscard]] RunModel* model() { return &model_; }
  [[nodiscard]] Player* player() { return &player_; }
  [[nodiscard]] const Settings& settings() const { return setup_.settings; }
  [[nodiscard]] const ProblemSource& source() const { return setup_.source; }
  /// The last that could be read, or null. The model may be a moment behind.
  [[nodiscard]] const ProblemPtr& problem() const { return problem_; }
  /// What is wrong with the text.
  [[nodiscard]] const std::optional<InputError>& textError() const { return textError_; }
  /// An edit of the present text that removes the cause of `textError`, if one is known.
  [[nodiscard]] std::optional<Mend> textMend() const {
    return textError_ && !isReading_ ? textMend_ : std::nullopt;
  }
  /// Why the method gave no result, or empty.
  [[nodiscard]] const QString& runFailure() const { return runFailure_; }
  /// Why a method cannot take the problem, or nothing.
  [[nodiscard]] std::optional<std::string> refusalOf(const std::string& method) const;
  [[nodiscard]] bool isSolving() const { return runner_.isRunning(); }
  [[nodiscard]] bool isBusy() const { return isReading_ || isSolving(); }
  /// The answer is there, and work goes on to find how it stands among all points.
  [[nodiscard]] bool isProving() const { return runner_.isProving(); }
  [[nodiscard]] const std::shared_ptr<BestKnown>& bestKnown() const { return best_; }

  void open(Setup setup, Showing showing);
  /// Shows a run as it was saved, with no solving.
  void openSavedRun(Run run);

  void setText(std::string text);
  /// Reads the text at once, if a reading is under way.
  void finishReading();
  /// Changes to a text that says by itself what the sliders and the settings say now. A finished
  /// run stays, at its selected step.
  void restate(ProblemPtr problem);
  void setDataFolder(std::filesystem::path folder);
  /// Nothing returns to the value in the text.
  void setParameter(const std::string& name, std::optional<double> value);
  void setStart(std::optional<Point> start);
  /// With the options that this method last had.
  void setMethod(const std::string& method);
  void setSettings(Settings settings);
  /// Whether changes are solved unasked.
  void setLive(bool live) { isLive_ = live; }
  /// How to show a document that has just been opened.
  [[nodiscard]] Showing firstShowing() const {
    return isLive_ ? Showing::Walk : Showing::ProblemOnly;
  }

  /// Solves again, and walks through the steps.
  void run();
  /// Changes to the run that finds the better point of a ranked result.
  void showBest();
  /// Changes to the method whose steps are the proof, and walks through them.
  void watchProof();
  /// Ends the solver, the proof and the walk, at the newest step.
  void stop();

 signals:
  /// Another document, not an edit.
  void opened();
  /// The text has been read, well or badly.
  void read();
  /// The text has been changed by `restate`, and not by an editor.
  void textRestated(const QString& text);
  void settingsChanged();
  /// Any of `isBusy`, `isProving`, `textError` and `runFailure` may have changed.
  void stateChanged();
  void progressed(const bilevel::Progress& progress);
  /// A data file has changed, and is being read again.
  void dataChanged(const QString& name);
  /// All that was asked for is in the model. A proof may still revise the result.
  void finished();

 private:
  struct Reading;

  [[nodiscard]] Showing showingOfChanges() const;
  static Reading readingOf(const Setup& setup);
  void startReading(Showing showing);
  void acceptReading(Reading reading);
  void forgetSlidersOfEditedLines(const std::string& newText);
  void followMethodLine(std::optional<Settings> stated);
  void dropMethodOfAnotherProblem();
  void switchTo(Settings settings, Showing showing);
  [[nodiscard]] bool readsDataFromDisk() const;
  void watchData();
  void show(Showing showing);

  RunModel model_;
  Player player_{&model_};
  std::shared_ptr<BestKnown> best_ = std::make_shared<BestKnown>();
  Runner runner_{&model_, best_};
  DataWatch dataWatch_;
  Setup setup_;
  ProblemPtr problem_;
  std::optional<InputError> textError_;
  std::optional<Mend> textMend_;
  QString runFailure_;
  std::map<std::string, std::string> refusals_;
  std::map<std::string, std::map<std::string, std::string>> optionsByMethod_;
  Showing showing_ = Showing::ProblemOnly;
  bool isReading_ = false;
  bool isLive_ = true;
  bool methodCameWithDocument_ = false;
  std::optional<std::string> openedTitle_;
  std::optional<Settings> methodLine_;  // as last read
  BackgroundWorker reader_;
};

}  // namespace bilevel
