#include "core/io/file_io.h"

#include <array>
#include <atomic>
#include <cerrno>
#include <system_error>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/io/decoding.h"
#include "core/io/utf8.h"

namespace bilevel {
namespace {

namespace fs = std::filesystem;

/// Throws what `errno` says unless `succeeded`.
void requireSuccess(bool succeeded) {
  if (!succeeded) throw std::system_error(errno, std::generic_category());
}

class Descriptor {
 public:
  explicit Descriptor(int number) : number_(number) { requireSuccess(number >= 0); }
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { ::close(number_); }

  [[nodiscard]] int number() const { return number_; }

  void write(std::string_view bytes) const {
    while (!bytes.empty()) {
      const ssize_t count = ::write(number_, bytes.data(), bytes.size());
      requireSuccess(count >= 0 || errno == EINTR);
      if (count > 0) bytes.remove_prefix(count);
    }
  }

 private:
  int number_;
};

std::string readAllBytes(int descriptor, std::size_t mostBytes) {
  const auto requireRoom = [&](std::size_t size) {
    if (size <= mostBytes) return;
    throw InputError(fmt::format("the file is larger than the limit of {} MB", mostBytes >> 20));
  };
  struct stat status {};
  if (::fstat(descriptor, &status) == 0) requireRoom(status.st_size);
  std::string bytes;
  std::array<char, 1 << 16> buffer{};
  while (const ssize_t count = ::read(descriptor, buffer.data(), buffer.size())) {
    requireSuccess(count > 0 || errno == EINTR);
    if (count > 0) bytes.append(buffer.data(), count);
    requireRoom(bytes.size());
  }
  return bytes;
}

template <class Read>
std::string decodedFrom(const std::string& name, const Read& read) {
  try {
    return decodeText(read());
  } catch (const std::system_error& error) {
    throw InputError("cannot read the file: " + lowerCase(error.code().message()), {}, name);
  } catch (const InputError& error) {
    throw InputError(error.what(), error.span(), name);
  }
}

fs::path withLinksFollowed(fs::path path) {
  constexpr int kMostLinks = 40;
  for (int i = 0; i < kMostLinks && fs::is_symlink(path); ++i) {
    path = path.parent_path() / fs::read_symlink(path);
  }
  return path;
}

void replaceFile(const fs::path& target, std::string_view bytes, const struct stat* old) {
  // Renaming needs only a writable folder, and would override a read-only file.
  if (old != nullptr) requireSuccess(::access(target.c_str(), W_OK) == 0);
  static std::atomic<int> serial = 0;
  fs::path temporary;
  int number = -1;
  do {
    temporary = target.parent_path() / fmt::format(".bilevel-{}-{}.tmp", ::getpid(), serial++);
    number = ::open(temporary.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  } while (number < 0 && errno == EEXIST);
  const Descriptor file(number);
  try {
    if (old != nullptr) ::fchmod(file.number(), old->st_mode & 0777);  // not on every file system
    file.write(bytes);
    requireSuccess(::fsync(file.number()) == 0 || errno == EINVAL);
    requireSuccess(::rename(temporary.c_str(), target.c_str()) == 0);
  } catch (const std::system_error&) {
    ::unlink(temporary.c_str());
    throw;
  }
}

}  // namespace

std::string readTextFile(const fs::path& path, std::size_t mostBytes) {
  return decodedFrom(path.string(), [&] {
    const Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    return readAllBytes(file.number(), mostBytes);
  });
}

std::string readStandardInput() {
  return decodedFrom("", [] { return readAllBytes(STDIN_FILENO, kMostFileBytes); });
}

void writeFileAtomically(const fs::path& path, std::string_view bytes) {
  try {
    struct stat old {};
    const bool exists = ::stat(path.c_str(), &old) == 0;
    if (exists && !S_ISREG(old.st_mode)) {  // a pipe or a device must not be replaced
      Descriptor(::open(path.c_str(), O_WRONLY | O_CLOEXEC)).write(bytes);
    } else {
      replaceFile(withLinksFollowed(path), bytes, exists ? &old : nullptr);
    }
  } catch (const std::system_error& error) {
    const bool noFolder = error.code() == std::errc::no_such_file_or_directory;
    const std::string cause = noFolder ? "its folder does not exist" : error.code().message();
    throw InputError("cannot write the file: " + lowerCase(cause), {}, path.string());
  }
}

std::string lowerCaseExtension(const fs::path& path) {
  const std::string extension = path.extension().string();
  return extension.empty() ? extension : lowerCase(extension.substr(1));
}

}  // namespace bilevel
