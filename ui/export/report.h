#pragma once

#include <filesystem>
#include <string>

#include "core/trace/run.h"

namespace bilevel {

/// One HTML page that steps through the run and loads nothing else. It draws plots, so it needs a
/// QApplication.
std::string formatReport(const Run& run);

/// Writes that page atomically. Throws InputError.
void saveReport(const Run& run, const std::filesystem::path& path);

}  // namespace bilevel
