#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/trace/run.h"

namespace bilevel {

/// What a user can set up beside a problem's text.
enum class ScenePart {
  Sliders,
  Method,
  Start,
  View,
  Limits,  ///< on iterations and time, and the seed, for which the language has no statement
};

struct WrittenScene {
  /// Read from the new text, `source.text`, which needs no `source.parameters`. It is the given
  /// problem if there was nothing to write.
  ProblemPtr problem;
  std::vector<ScenePart> written;  ///< the parts for which the text has changed
  std::vector<ScenePart> omitted;  ///< the parts that it cannot hold
};

/// Writes a scene into a problem's text as ordinary statements: the values of
/// `problem->source.parameters`, the method with its options, the start, and the `view`, whose
/// first two axes are those of the picture. An empty `view` leaves the text's own. Statements that
/// are there change in place, new ones go at the end, and comments and layout stay. Each part is
/// read back, and is omitted unless the text then says it. It never touches the disk.
WrittenScene writeScene(ProblemPtr problem, const Settings& settings,
                        std::span<const ViewAxis> view = {});

/// "the sliders, the method and the start".
std::string sceneInWords(std::span<const ScenePart> parts);

}  // namespace bilevel
