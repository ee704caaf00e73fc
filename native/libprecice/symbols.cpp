#include "symbols.hpp"

#include <dlfcn.h>
#include <link.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <vector>

#include <precice/span.hpp>

// ELF gives addresses as numbers, and keeps them in unions.
// NOLINTBEGIN(performance-no-int-to-ptr, cppcoreguidelines-pro-type-union-access)

namespace awr::embedding {

namespace {

using Address = ElfW(Addr);
using Segment = ElfW(Phdr);
using Symbol = ElfW(Sym);
using Relocation = ElfW(Rela);

/// A program or library in memory.
class Loaded {
public:
  explicit Loaded(const dl_phdr_info& info)
      : file_(info.dlpi_name), base_(info.dlpi_addr), segments_(info.dlpi_phdr, info.dlpi_phnum) {}

  const char* file() const { return file_; }
  Address base() const { return base_; }
  bool holds(Address address) const { return segment(PT_LOAD, address) != nullptr; }

  /// Where the loader puts the addresses of the functions that are called or pointed to.
  std::array<precice::span<const Relocation>, 2> relocations() const {
    const bool has_addends = entry(DT_PLTREL) == DT_RELA;
    return {{{table<Relocation>(DT_RELA), entry(DT_RELASZ) / sizeof(Relocation)},
             {table<Relocation>(DT_JMPREL),
              has_addends ? entry(DT_PLTRELSZ) / sizeof(Relocation) : 0}}};
  }

  /// Only the hash tables tell the length. In GNU's, an odd entry ends each bucket's chain.
  precice::span<const Symbol> symbols() const {
    std::size_t count = 0;
    if (const auto* gnu = table<std::uint32_t>(DT_GNU_HASH)) {
      const auto* buckets = gnu + 4 + gnu[2] * (sizeof(Address) / sizeof *gnu);
      const auto* chains = buckets + gnu[0];
      count = *std::max_element(buckets, chains);
      while (count >= gnu[1] && chains[count - gnu[1]] % 2 == 0) {
        ++count;
      }
      ++count;
    } else if (const auto* classic = table<Elf_Symndx>(DT_HASH)) {
      count = classic[1];
    }
    return {table<Symbol>(DT_SYMTAB), count};
  }

  template <class T> const T* table(ElfW(Sxword) tag) const {
    const Address found = entry(tag); // Not every loader has added the base.
    return reinterpret_cast<const T*>(found == 0 || holds(found) ? found : base_ + found);
  }

  bool write(Address place, Address value) const {
    const auto page_size = static_cast<Address>(getpagesize());
    const Address page = place - place % page_size;
    const auto flags = segment(PT_LOAD, place)->p_flags;
    const Segment* sealed = segment(PT_GNU_RELRO, place); // Its last page only if it is full.
    const bool is_writable =
        (flags & PF_W) != 0 &&
        (sealed == nullptr || page + page_size > base_ + sealed->p_vaddr + sealed->p_memsz);
    const int rights = PROT_READ | ((flags & PF_X) != 0 ? PROT_EXEC : 0);
    if (!is_writable && mprotect(reinterpret_cast<void*>(page), 1, rights | PROT_WRITE) != 0) {
      return false;
    }
    *reinterpret_cast<Address*>(place) = value;
    return is_writable || mprotect(reinterpret_cast<void*>(page), 1, rights) == 0;
  }

private:
  const Segment* segment(ElfW(Word) type, Address address) const {
    const auto* found = std::find_if(segments_.begin(), segments_.end(), [&](const Segment& each) {
      return each.p_type == type && address - base_ - each.p_vaddr < each.p_memsz;
    });
    return found == segments_.end() ? nullptr : found;
  }

  Address entry(ElfW(Sxword) tag) const {
    for (const Segment& each : segments_) {
      for (const auto* item = reinterpret_cast<const ElfW(Dyn)*>(base_ + each.p_vaddr);
           each.p_type == PT_DYNAMIC && item->d_tag != DT_NULL; ++item) {
        if (item->d_tag == tag) {
          return item->d_un.d_ptr;
        }
      }
    }
    return 0;
  }

  const char* file_;
  Address base_;
  precice::span<const Segment> segments_;
};

std::vector<Loaded> all_loaded() {
  std::vector<Loaded> all;
  dl_iterate_phdr(
      [](dl_phdr_info* info, std::size_t /*size*/, void* list) {
        static_cast<std::vector<Loaded>*>(list)->emplace_back(*info);
        return 0;
      },
      &all);
  return all;
}

/// Returns 0 if there is none.
Address stand_in_for(const char* name, std::initializer_list<StandIn> stand_ins) {
  const auto* found = std::find_if(stand_ins.begin(), stand_ins.end(), [name](const StandIn& each) {
    return std::strcmp(each.name, name) == 0;
  });
  return found == stand_ins.end() ? 0 : reinterpret_cast<Address>(found->function);
}

/// The library's own calls are bound to itself, since it may not have looked them up yet.
bool redirect_calls(const Loaded& caller, bool is_library, std::initializer_list<StandIn> to) {
  const auto* symbols = caller.table<Symbol>(DT_SYMTAB);
  const char* names = caller.table<char>(DT_STRTAB);
  bool done = true;
  for (const auto& list : caller.relocations()) {
    for (const Relocation& each : list) {
      const Symbol& symbol = symbols[each.r_info >> (sizeof(Address) == 8 ? 32 : 8)];
      if (symbol.st_name == 0 || (symbol.st_shndx != SHN_UNDEF) != is_library) {
        continue;
      }
      if (const Address stand_in = stand_in_for(names + symbol.st_name, to); stand_in != 0) {
        const Address target = is_library ? caller.base() + symbol.st_value : stand_in;
        done = caller.write(caller.base() + each.r_offset, target) && done;
      }
    }
  }
  return done;
}

/// A symbol's value counts from its library's base, and may wrap around.
bool redirect_searches(const Loaded& library, std::initializer_list<StandIn> to) {
  const char* names = library.table<char>(DT_STRTAB);
  bool done = true;
  for (const Symbol& symbol : library.symbols()) {
    const Address stand_in = stand_in_for(names + symbol.st_name, to);
    if (stand_in != 0 && symbol.st_shndx != SHN_UNDEF) {
      const auto place = reinterpret_cast<Address>(&symbol.st_value);
      done = library.write(place, stand_in - library.base()) && done;
    }
  }
  return done;
}

} // namespace

std::string_view file_of(const void* address) {
  Dl_info info{};
  const std::string_view path = dladdr(address, &info) == 0 ? "" : info.dli_fname;
  return path.substr(path.rfind('/') + 1);
}

void* find_global(const char* name) {
  static void* const program = dlopen(nullptr, RTLD_LAZY); // RTLD_DEFAULT would add our plugin's.
  return dlsym(program, name);
}

void make_global(const char* name) {
  for (const Loaded& each : all_loaded()) {
    if (find_global(name) != nullptr) {
      return;
    }
    if (void* handle = dlopen(each.file(), RTLD_LAZY | RTLD_NOLOAD)) {
      Dl_info info{};
      if (dladdr(dlsym(handle, name), &info) != 0) {
        dlopen(info.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_GLOBAL);
      }
      dlclose(handle);
    }
  }
}

bool redirect(const void* library, std::initializer_list<StandIn> stand_ins) {
  bool done = true;
  for (const Loaded& each : all_loaded()) {
    const bool is_library = each.holds(reinterpret_cast<Address>(library));
    done = redirect_calls(each, is_library, stand_ins) && done;
    done = (!is_library || redirect_searches(each, stand_ins)) && done;
  }
  return done;
}

} // namespace awr::embedding

// NOLINTEND(performance-no-int-to-ptr, cppcoreguidelines-pro-type-union-access)
