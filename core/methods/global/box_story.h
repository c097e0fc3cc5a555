#pragma once

#include "core/methods/global/box_study.h"
#include "core/trace/step.h"

namespace bilevel {

/// What the search did with one part.
struct BoxRecord {
  int id = 0;
  int parent = -1;
  const SearchBox& part;
  std::optional<BoxSplit> origin;  ///< the split that made it
  bool isSecond = false;
  NodeFate fate = NodeFate::Worse;  ///< `Worse` stands for any reason to discard
  double bound = -kInfinity;
  Box kept;  ///< empty if the study left nothing
  std::optional<Point> trial;
  std::optional<BoxSplit> split;
  bool improves = false;  ///< it brought a new incumbent
};

/// The step for a part. The search imposes all conditions at once; this imposes them one kind after
/// another, to learn which of them discards what.
Step stepOfBox(const Problem& problem, const StudySettings& settings, const BoxRecord& record,
               double incumbentValue);

}  // namespace bilevel
