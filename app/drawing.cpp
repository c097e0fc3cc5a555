// The commands that start Qt.
#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <memory>

#include <QApplication>
#include <QFile>

#include "app/commands.h"
#include "core/io/file_io.h"
#include "core/sweep/sweep_text.h"
#include "ui/charts/sweep_figure.h"
#include "ui/export/picture.h"
#include "ui/export/report.h"
#include "ui/window/launch.h"

namespace bilevel {
namespace {

constexpr const char* kWithoutDisplay =
    "\"bilevel-lab solve FILE\" and \"bilevel-lab plot FILE -o OUT.png\" work without one";

/// Qt keeps references to its arguments, and gets none of ours.
class Application {
 private:
  std::array<char, 12> name_{"bilevel-lab"};
  std::array<char*, 2> argv_{name_.data(), nullptr};
  int argc_ = 1;
  QApplication application_{argc_, argv_.data()};
};

/// Qt remarks on a missing XDG_RUNTIME_DIR, which servers lack and we do not use.
void printWarning(QtMsgType type, const QMessageLogContext& /*context*/, const QString& message) {
  if (type == QtDebugMsg || type == QtInfoMsg || message.startsWith("QStandardPaths")) return;
  std::fprintf(stderr, "%s\n", qPrintable(message));
}

/// Pictures come out the same with any display and desktop, or with none.
void useNoDisplay() {
  qInstallMessageHandler(printWarning);
  qputenv("QT_QPA_PLATFORM", "offscreen");
  for (const char* name :
       {"QT_QPA_PLATFORMTHEME", "XDG_CURRENT_DESKTOP", "QT_SCALE_FACTOR", "DISPLAY"})
    qunsetenv(name);
}

/// Qt aborts if it cannot reach the display, and its advice is to reinstall the program.
void reportDisplayFailure(QtMsgType type, const QMessageLogContext& context,
                          const QString& message) {
  if (type != QtFatalMsg) return printWarning(type, context, message);
  std::fprintf(stderr, "bilevel-lab: the window cannot reach the display; %s\n", kWithoutDisplay);
  std::_Exit(kExitBadInput);
}

void requireExtension(const std::string& path, std::initializer_list<std::string_view> extensions,
                      const std::string& wanted) {
  if (std::ranges::count(extensions, lowerCaseExtension(path)) == 0)
    throw InputError(wanted, {}, path);
}

QSize pictureSize(const Arguments& arguments) {
  return arguments.size ? QSize(arguments.size->first, arguments.size->second)
                        : kDefaultPictureSize;
}

}  // namespace

int plotCommand(const Arguments& arguments) {
  requireExtension(arguments.output, {"png", "svg", "pdf", "csv"},
                   "the name of a plot must end in .png, .svg, .pdf or .csv");
  const Run run = obtainRun(arguments, true);
  useNoDisplay();
  const Application application;
  writePicture(arguments.output, run, arguments.step, pictureSize(arguments));
  std::puts(run.result.message.c_str());
  return kExitSuccess;
}

int reportCommand(const Arguments& arguments) {
  requireExtension(arguments.output, {"html", "htm"}, "the name of a report must end in .html");
  const Run run = obtainRun(arguments, true);
  useNoDisplay();
  const Application application;
  saveReport(run, arguments.output);
  std::puts(run.result.message.c_str());
  return kExitSuccess;
}

int sweepCommand(const Arguments& arguments) {
  requireExtension(arguments.output, {"png", "svg", "pdf", "csv"},
                   "the name of a sweep must end in .png, .svg, .pdf or .csv");
  layoutSize(pictureSize(arguments));  // refuses a bad size before the long work
  const bool isPicture = lowerCaseExtension(arguments.output) != "csv";
  const auto sweep = std::make_shared<const Sweep>(obtainSweep(arguments, isPicture));
  useNoDisplay();
  const Application application;
  writeSweep(arguments.output, sweep, pictureSize(arguments));
  // Without the further points, a jump cannot be told from a steep stretch.
  if (isPicture) {
    for (const SweepChange& change : sweep->changes)
      std::puts(describeChange(*sweep, change).c_str());
  }
  std::puts(describeSweep(*sweep).c_str());
  return kExitSuccess;
}

int windowCommand(const Arguments& arguments) {
  std::optional<QString> file;
  if (arguments.operand == "-") throw InputError("the window takes no standard input; name a file");
  if (arguments.operand) {
    readTextFile(*arguments.operand);  // a mistyped name is best reported where it was typed
    file = QFile::decodeName(arguments.operand->c_str());
  }
  if (std::ranges::all_of(std::array{"DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"},
                          qEnvironmentVariableIsEmpty)) {
    throw InputError(std::string("the window needs a display, and there is none; ") +
                     kWithoutDisplay);
  }
  const QtMessageHandler usual = qInstallMessageHandler(reportDisplayFailure);
  const Application application;
  qInstallMessageHandler(usual);
  return launchWindow(file);
}

}  // namespace bilevel
