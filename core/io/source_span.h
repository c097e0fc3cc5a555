#pragma once

namespace bilevel {

/// A stretch of the text as the user typed it. Lines and columns count from 1, columns in
/// characters (code points); the end is exclusive. Line 0 means that there is no place.
struct SourceSpan {
  int line = 0;
  int column = 0;
  int endLine = 0;
  int endColumn = 0;

  bool operator==(const SourceSpan&) const = default;
};

}  // namespace bilevel
