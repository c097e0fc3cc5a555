#pragma once

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <string>
#include <vector>

#include "core/model/reader.h"

namespace bilevel::testing {

inline std::filesystem::path sourcePath(const std::filesystem::path& relative) {
  return std::filesystem::path(BILEVEL_SOURCE_DIR) / relative;
}

/// Reads a problem by its path from the top of the source tree.
inline ProblemPtr loadProblem(const std::filesystem::path& relative) {
  const std::filesystem::path path = sourcePath(relative);
  std::ifstream file(path);
  if (!file) throw InputError("cannot open " + path.string());
  return readProblem(ProblemSource{.text = {std::istreambuf_iterator<char>(file), {}}},
                     path.parent_path());
}

/// The problem files in a folder of the source tree, sorted by name.
inline std::vector<std::filesystem::path> problemsIn(const std::filesystem::path& relative) {
  std::vector<std::filesystem::path> paths;
  for (const auto& entry : std::filesystem::directory_iterator(sourcePath(relative))) {
    if (entry.path().extension() == ".opt") paths.push_back(entry.path());
  }
  std::ranges::sort(paths);
  return paths;
}

}  // namespace bilevel::testing
