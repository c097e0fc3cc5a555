#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

#include "core/io/input_error.h"

// Each function throws an InputError whose `file()` is the path and whose `what()` is the cause.
namespace bilevel {

/// Nothing larger is read. Saved runs are the only files that come near it.
inline constexpr std::size_t kMostFileBytes = std::size_t{512} << 20;

/// The file's text, decoded by `decodeText`.
std::string readTextFile(const std::filesystem::path& path, std::size_t mostBytes = kMostFileBytes);

/// All of standard input, decoded likewise.
std::string readStandardInput();

/// Replaces the file with `bytes`, or leaves it as it was. A symbolic link is followed, and the
/// file keeps its permissions.
void writeFileAtomically(const std::filesystem::path& path, std::string_view bytes);

/// "csv" for "Points.CSV".
std::string lowerCaseExtension(const std::filesystem::path& path);

}  // namespace bilevel
