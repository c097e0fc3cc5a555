#include "core/files/document.h"

#include "core/io/file_io.h"
#include "core/io/utf8.h"
#include "core/trace/saved_run.h"

namespace bilevel {

Document documentFromText(std::string text, const std::filesystem::path& dataFolder) {
  // No problem begins with a brace.
  if (!trimmed(text).starts_with('{')) return {{std::move(text)}, std::nullopt, dataFolder};
  Run run = readSavedRun(text);
  ProblemSource source = run.problem->source;
  return {std::move(source), std::move(run)};
}

Document openDocument(const std::filesystem::path& path) {
  try {
    std::string text = readTextFile(path);
    // A damaged run must not open as a broken problem, which could then be saved over it.
    if (lowerCaseExtension(path) == "json" && !trimmed(text).starts_with('{')) readSavedRun(text);
    return documentFromText(std::move(text), path.parent_path());
  } catch (const InputError& error) {
    throw InputError(error.what(), error.span(), path.string());
  }
}

}  // namespace bilevel
