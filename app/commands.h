#pragma once

#include "app/arguments.h"
#include "core/sweep/sweep.h"
#include "core/trace/run.h"

// Each command returns the exit status, and throws InputError for bad input.
namespace bilevel {

inline constexpr int kExitSuccess = 0;
inline constexpr int kExitUnsolved = 1;
inline constexpr int kExitBadInput = 2;

/// The run that the arguments ask for, with their logs written. An error in the input names it as
/// its file. Unless `withSteps` or a log needs them, no steps are kept.
Run obtainRun(const Arguments& arguments, bool withSteps);

/// The same for a sweep. With `refines`, it has the further points that a picture needs.
Sweep obtainSweep(const Arguments& arguments, bool refines);

int solveCommand(const Arguments& arguments);
int examplesCommand(const Arguments& arguments);
int methodsCommand(const Arguments& arguments);

// These start Qt.
int plotCommand(const Arguments& arguments);
int reportCommand(const Arguments& arguments);
int sweepCommand(const Arguments& arguments);
int windowCommand(const Arguments& arguments);

}  // namespace bilevel
