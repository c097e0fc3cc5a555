#include <csignal>
#include <cstdio>
#include <exception>

#include <fmt/core.h>

#include "app/commands.h"
#include "core/model/input_error.h"

namespace bilevel {
namespace {

int runCommand(const Arguments& arguments) {
  switch (arguments.command) {
    case Command::Solve: return solveCommand(arguments);
    case Command::Plot: return plotCommand(arguments);
    case Command::Report: return reportCommand(arguments);
    case Command::Sweep: return sweepCommand(arguments);
    case Command::Examples: return examplesCommand(arguments);
    case Command::Methods: return methodsCommand(arguments);
    case Command::Help: fmt::print("{}", helpText()); break;
    case Command::Version: fmt::print("bilevel-lab {}\n", BILEVEL_VERSION); break;
    case Command::Window: return windowCommand(arguments);
  }
  return kExitSuccess;
}

void printError(const InputError& error) {
  std::fputs(error.file().empty() ? "bilevel-lab" : error.file().c_str(), stderr);
  if (error.span().line > 0) std::fprintf(stderr, ":%d:%d", error.span().line, error.span().column);
  std::fprintf(stderr, ": %s\n", error.what());
}

}  // namespace
}  // namespace bilevel

int main(int argc, char** argv) {
  using namespace bilevel;
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on file size then fails a write as a full disk does
  try {
    const int status = runCommand(parseArguments(argc, argv));
    if (std::fflush(stdout) == 0) return status;
    std::perror("bilevel-lab: cannot write to standard output");
  } catch (const InputError& error) {
    printError(error);
  } catch (const std::bad_alloc&) {
    std::fputs("bilevel-lab: there is not enough memory for this problem\n", stderr);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "bilevel-lab: %s\n", error.what());
  }
  return kExitBadInput;
}
