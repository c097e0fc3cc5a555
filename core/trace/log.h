#pragma once

#include <filesystem>
#include <string>

#include "core/trace/run.h"

namespace bilevel {

enum class LogFormat {
  Text,  ///< the table and the verdict, for a terminal
  Csv,
  Markdown,
  Latex,  ///< a whole document
  Json,   ///< a saved run
};

/// By the extension: .csv, .md, .tex, .json or .txt. Throws InputError for any other.
LogFormat logFormatOf(const std::filesystem::path& path);

std::string formatLog(const Run& run, LogFormat format);

/// Writes the log that the extension names, atomically. Throws InputError.
void saveLog(const Run& run, const std::filesystem::path& path);

}  // namespace bilevel
