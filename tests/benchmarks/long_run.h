#pragma once

#include "core/methods/solve.h"
#include "core/model/reader.h"
#include "ui/gallery.h"

namespace bilevel::benchmarks {

/// An example's own run, with its steps repeated until there are `count`.
inline Run longRun(const Example& example, int count) {
  Run run = solveAndRecord(readProblem(example.text), {.method = example.method});
  const std::size_t own = run.steps.size();
  run.steps.reserve(count);
  for (std::size_t i = own; i < static_cast<std::size_t>(count); ++i) {
    run.steps.push_back(run.steps[i % own]);
    run.steps.back().iteration = static_cast<int>(i);
  }
  return run;
}

}  // namespace bilevel::benchmarks
