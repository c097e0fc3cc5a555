#pragma once

#include <string>
#include <string_view>

// Each makes the user's text show as itself in a format, whatever it holds.
namespace bilevel {

/// For content and for quoted attributes.
std::string escapeHtml(std::string_view text);

/// For one line, such as a heading or a cell of a table.
std::string escapeMarkdown(std::string_view text);

/// A cell that no spreadsheet takes for a formula: text that begins like one gets an apostrophe.
std::string escapeCsv(std::string_view text);

/// For text mode, as pdfLaTeX takes it with T1 encoding, amsmath and amssymb. A
/// character that it cannot set shows as its code, such as "[U+4E2D]".
std::string escapeLatex(std::string_view text);

}  // namespace bilevel
