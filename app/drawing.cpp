// The commands that start Qt.
#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>

#include <QApplication>
#include <QFile>

#include "app/commands.h"
#include "core/files/file_io.h"
#include "ui/export/picture.h"
#include "ui/export/report.h"

namespace bilevel {
namespace {

/// Qt keeps references to its arguments, and gets none of ours.
class Application {
 private:
  std::array<char, 12> name_{"bilevel-lab"};
  std::array<char*, 2> argv_{name_.data(), nullptr};
  int argc_ = 1;
  QApplication application_{argc_, argv_.data()};
};

/// Pictures come out the same with any display and desktop, or with none.
void useNoDisplay() {
  qputenv("QT_QPA_PLATFORM", "offscreen");
  for (const char* name :
       {"QT_QPA_PLATFORMTHEME", "XDG_CURRENT_DESKTOP", "QT_SCALE_FACTOR", "DISPLAY"})
    qunsetenv(name);
}

void requireExtension(const std::string& path, std::initializer_list<std::string_view> extensions,
                      const std::string& wanted) {
  if (std::ranges::count(extensions, lowerCaseExtension(path)) == 0)
    throw InputError(wanted, {}, path);
}

}  // namespace

int plotCommand(const Arguments& arguments) {
  requireExtension(arguments.output, {"png", "svg", "pdf", "csv"},
                   "the name of a plot must end in .png, .svg, .pdf or .csv");
  const Run run = obtainRun(arguments, true);
  useNoDisplay();
  const Application application;
  const QSize size =
      arguments.size ? QSize(arguments.size->first, arguments.size->second) : kDefaultPictureSize;
  writePicture(arguments.output, run, arguments.step, size);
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

}  // namespace bilevel
