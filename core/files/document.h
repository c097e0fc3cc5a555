#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "core/trace/run.h"

namespace bilevel {

/// A problem file or a saved run. The contents tell which, not the extension.
struct Document {
  /// For a problem file only the text, not yet read: an editor must open a broken one too.
  ProblemSource source;
  std::optional<Run> run;
  /// For `readProblem`. A saved run holds its data, and has no folder.
  std::optional<std::filesystem::path> dataFolder;
};

/// Throws InputError, with the path as its `file()`, if the file is unreadable, binary or too
/// large, or is a saved run that is damaged or from a newer version.
Document openDocument(const std::filesystem::path& path);

/// The same for decoded text.
Document documentFromText(std::string text, const std::filesystem::path& dataFolder);

}  // namespace bilevel
