// Reading a block of plain numbers, for folders of many thousands of files.
#pragma once

#include "index.hpp"

namespace thz {

// False unless the text is exactly `rows` lines of `columns` plain numbers. Each is right to about 1e-15.
bool parse_numbers(const std::uint8_t* text, Index size, char decimal, Index rows, Index columns, double* out);

}  // namespace thz
