#include <filesystem>
#include <fstream>
#include <map>
#include <set>
#include <string>

#include <QTest>

namespace {

namespace fs = std::filesystem;

/// For each folder, the folders whose headers it includes.
using Uses = std::map<std::string, std::set<std::string>>;

/// Notes an include between the two sibling folders in which the paths part. The loose files of
/// `core` and of `ui` count as one more folder. Deeper down they are one module with the folders
/// beside them, as the table of methods is with the methods.
void noteInclude(const fs::path& file, const fs::path& header, Uses& uses) {
  const fs::path from = file.parent_path();
  const fs::path to = header.parent_path();
  fs::path common;
  auto a = from.begin();
  auto b = to.begin();
  for (; a != from.end() && b != to.end() && *a == *b; ++a, ++b) common /= *a;
  const bool involvesLooseFiles = a == from.end() || b == to.end();
  if (from == to || (involvesLooseFiles && common.has_parent_path())) return;
  uses[a == from.end() ? common : common / *a].insert(b == to.end() ? common : common / *b);
}

Uses usesInSources() {
  const std::string directive = "#include \"";
  const fs::path root = BILEVEL_SOURCE_DIR;
  Uses uses;
  for (const char* top : {"core", "ui"}) {
    for (const fs::directory_entry& entry : fs::recursive_directory_iterator(root / top)) {
      if (!entry.is_regular_file()) continue;
      std::ifstream text(entry.path());
      for (std::string line; std::getline(text, line);) {
        if (!line.starts_with(directive)) continue;
        const std::string rest = line.substr(directive.size());
        noteInclude(entry.path().lexically_relative(root), rest.substr(0, rest.find('"')), uses);
      }
    }
  }
  return uses;
}

/// "a -> b -> c", or nothing if `from` does not lead to `goal`.
std::string chainBetween(const Uses& uses, const std::string& from, const std::string& goal,
                         std::set<std::string>& seen) {
  if (!uses.contains(from) || !seen.insert(from).second) return {};
  for (const std::string& next : uses.at(from)) {
    const std::string rest = next == goal ? goal : chainBetween(uses, next, goal, seen);
    if (!rest.empty()) return std::string(from).append(" -> ").append(rest);
  }
  return {};
}

QString firstCycle(const Uses& uses) {
  for (const auto& [folder, used] : uses) {
    std::set<std::string> seen;
    const std::string cycle = chainBetween(uses, folder, folder, seen);
    if (!cycle.empty()) return QString::fromStdString(cycle);
  }
  return {};
}

}  // namespace

class FoldersTest : public QObject {
  Q_OBJECT

 private slots:
  void aCycleIsFound() {
    Uses uses;
    noteInclude("core/a/deep/one.cpp", "core/b/two.h", uses);
    noteInclude("core/b/two.h", "core/text.h", uses);
    QCOMPARE(firstCycle(uses), "");
    noteInclude("core/text.cpp", "core/a/three.h", uses);
    QCOMPARE(firstCycle(uses), "core -> core/a -> core/b -> core");
  }

  void noFoldersIncludeEachOther() {
    const Uses uses = usesInSources();
    QVERIFY(uses.at("core/model").contains("core/expression"));
    QCOMPARE(firstCycle(uses), "");
  }
};

QTEST_APPLESS_MAIN(FoldersTest)
#include "folders_test.moc"
