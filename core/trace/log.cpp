#include "core/trace/log.h"

#include <algorithm>

#include <fmt/core.h>

#include "core/io/file_io.h"
#include "core/io/utf8.h"
#include "core/trace/iteration_table.h"
#include "core/trace/saved_run.h"
#include "core/typeset/escape.h"
#include "core/typeset/typeset.h"

namespace bilevel {
namespace {

using Row = std::vector<std::string>;
using Escape = std::string (*)(std::string_view);

Row headingsOf(const IterationTable& table, Escape escape) {
  Row headings;
  for (const auto& column : table.columns) headings.push_back(escape(column.heading));
  return headings;
}

Row withTextEscaped(Row row, const IterationTable& table, Escape escape) {
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (!table.columns[i].isNumeric) row[i] = escape(row[i]);
  }
  return row;
}

std::string joinedCells(const Row& cells, std::string_view separator) {
  std::string line;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (i > 0) line += separator;
    line += cells[i];
  }
  return line;
}

/// Control characters would be commands to a terminal.
std::string printable(std::string_view text) {
  std::string shown(text);
  std::ranges::replace_if(
      shown, [](unsigned char byte) { return byte < ' '; }, ' ');
  return shown;
}

std::string alignedTable(IterationTable table) {
  if (table.rows.empty()) return "";
  table.rows.insert(table.rows.begin(), headingsOf(table, printable));
  for (std::size_t i = 0; i < table.columns.size(); ++i) {
    if (!table.columns[i].isNumeric) continue;
    int width = 0;
    for (const Row& row : table.rows) width = std::max(width, characterCount(row[i]));
    for (Row& row : table.rows) row[i].insert(0, width - characterCount(row[i]), ' ');
  }
  std::string text;
  for (const Row& row : table.rows) text += printable(joinedCells(row, "  ")) + '\n';
  return text + '\n';
}

std::string textLog(const Run& run) {
  std::string text = run.problem->title.empty() ? "" : printable(run.problem->title) + '\n';
  text += printable(describeSettings(run)) + "\n\n" +
          alignedTable({run, IterationTable::Detail::Brief});
  const std::span<const Finding> findings = listedFindings(run.result);
  for (const Finding& finding : findings)
    text += printable(describeFinding(*run.problem, finding)) + '\n';
  if (!findings.empty()) text += '\n';
  const std::vector<std::string> details = describeDetails(run);
  for (const std::string& line : details) text += printable(line) + '\n';
  if (!details.empty()) text += '\n';
  return text + printable(run.result.message) + '\n';
}

std::string csvLog(const Run& run) {
  const IterationTable table(run, IterationTable::Detail::Full);
  std::string text = joinedCells(headingsOf(table, escapeCsv), ",") + '\n';
  for (const Row& row : table.rows)
    text += joinedCells(withTextEscaped(row, table, escapeCsv), ",") + '\n';
  // Without a byte-order mark, Excel reads UTF-8 as the system's legacy code page.
  const bool isAscii = std::ranges::all_of(text, [](unsigned char byte) { return byte < 0x80; });
  return isAscii ? text : "\xEF\xBB\xBF" + text;
}

std::string markdownTable(const IterationTable& table) {
  const auto line = [](const Row& cells) { return "| " + joinedCells(cells, " | ") + " |\n"; };
  Row rules;
  for (const auto& column : table.columns) rules.emplace_back(column.isNumeric ? "---:" : "---");
  std::string text = line(headingsOf(table, escapeMarkdown)) + line(rules);
  for (const Row& row : table.rows) text += line(withTextEscaped(row, table, escapeMarkdown));
  return text;
}

std::string markdownLog(const Run& run) {
  const std::string& source = run.problem->source.text;
  std::size_t longestRun = 2;
  for (std::size_t i = 0, length = 0; i < source.size(); ++i) {
    length = source[i] == '`' ? length + 1 : 0;
    longestRun = std::max(longestRun, length);
  }
  std::string text =
      fmt::format("# {0}\n\n{1}\n{2}\n{1}\n\n## Result\n\n{3}\n\n{4}\n",
                  escapeMarkdown(titleOf(run)), std::string(longestRun + 1, '`'), trimmed(source),
                  escapeMarkdown(describeSettings(run)), escapeMarkdown(run.result.message));
  for (const std::string& line : describeDetails(run))
    text += fmt::format("\n{}\n", escapeMarkdown(line));
  const std::span<const Finding> findings = listedFindings(run.result);
  if (!findings.empty()) text += '\n';
  for (const Finding& finding : findings)
    text += "- " + escapeMarkdown(describeFinding(*run.problem, finding)) + '\n';
  if (run.steps.empty()) return text;
  return text + "\n## Iterations\n\n" + markdownTable({run, IterationTable::Detail::Brief});
}

std::string latexNumberCell(const std::string& number) {
  if (number.empty()) return number;
  const std::size_t e = number.find('e');
  if (e == std::string::npos)
    return number.ends_with("∞") ? escapeLatex(number) : '$' + number + '$';
  return fmt::format("${}{{\\cdot}}10^{{{}}}$", number.substr(0, e),
                     std::stoi(number.substr(e + 1)));
}

std::string latexTable(const IterationTable& table) {
  std::string columns;
  for (const auto& column : table.columns) {
    columns += column.isNumeric ? "r" : ">{\\raggedright\\arraybackslash}p{3.6cm}";
  }
  // As a row of the body, the first page's head lines up after a single run of LaTeX.
  const std::string head =
      "\\hline\n" + joinedCells(headingsOf(table, escapeLatex), " & ") + " \\\\\n\\hline\n";
  std::string text =
      "{\\scriptsize\\setlength{\\tabcolsep}{3pt}\\renewcommand{\\arraystretch}{1.3}\n"
      "\\begin{longtable}{" +
      columns + "}\n\\endfirsthead\n" + head + "\\endhead\n" + head;
  for (Row row : table.rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      row[i] = table.columns[i].isNumeric ? latexNumberCell(row[i]) : escapeLatex(row[i]);
    }
    text += joinedCells(row, " & ") + " \\\\\n";
  }
  return text + "\\hline\n\\end{longtable}}\n";
}

std::string latexLog(const Run& run) {
  constexpr int kLongestParagraph = 5000;  // TeX reads a line into a buffer of fixed size
  const auto paragraph = [](std::string_view text) {
    return escapeLatex(shortened(text, kLongestParagraph)) + "\n\n";
  };
  std::string text = R"(\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern,amsmath,amssymb,array,longtable}
\usepackage[margin=2cm]{geometry}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\allowdisplaybreaks
\begin{document}
)";
  text += "\\section*{" + escapeLatex(shortened(titleOf(run), 300)) + "}\n\n";
  for (const std::string& note : run.problem->notes) text += paragraph(note);
  text += typeset(*run.problem, Markup::Latex) + "\n\\subsection*{Result}\n\n";
  text += paragraph(describeSettings(run)) + paragraph(run.result.message);
  for (const std::string& line : describeDetails(run)) text += paragraph(line);
  for (const Finding& finding : listedFindings(run.result))
    text += paragraph(describeFinding(*run.problem, finding));
  if (!run.steps.empty()) {
    text += "\\subsection*{Iterations}\n\n" + latexTable({run, IterationTable::Detail::Brief});
  }
  return text + "\\end{document}\n";
}

}  // namespace

LogFormat logFormatOf(const std::filesystem::path& path) {
  const std::string extension = lowerCaseExtension(path);
  if (extension == "csv") return LogFormat::Csv;
  if (extension == "md") return LogFormat::Markdown;
  if (extension == "tex") return LogFormat::Latex;
  if (extension == "json") return LogFormat::Json;
  if (extension == "txt") return LogFormat::Text;
  throw InputError("the name of a log must end in .csv, .json, .md, .tex or .txt", {},
                   path.string());
}

std::string formatLog(const Run& run, LogFormat format) {
  switch (format) {
    case LogFormat::Text: return textLog(run);
    case LogFormat::Csv: return csvLog(run);
    case LogFormat::Markdown: return markdownLog(run);
    case LogFormat::Latex: return latexLog(run);
    case LogFormat::Json: break;
  }
  return writeSavedRun(run);
}

void saveLog(const Run& run, const std::filesystem::path& path) {
  writeFileAtomically(path, formatLog(run, logFormatOf(path)));
}

}  // namespace bilevel
