#include <cstdint>
#include <cstdlib>

#include "core/model/input_error.h"
#include "core/trace/log.h"
#include "core/trace/saved_run.h"
#include "core/trace/summary.h"

// Any bytes are refused, or give a run that every log can show and that saves to itself.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace bilevel;
  Run run;
  try {
    run = readSavedRun({reinterpret_cast<const char*>(data), size});
  } catch (const InputError&) {
    return 0;
  }
  formatSummary(*run.problem, run.result);
  for (const auto format :
       {LogFormat::Text, LogFormat::Csv, LogFormat::Markdown, LogFormat::Latex}) {
    formatLog(run, format);
  }
  const std::string saved = writeSavedRun(run);
  if (writeSavedRun(readSavedRun(saved)) != saved) std::abort();
  return 0;
}
