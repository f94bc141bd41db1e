#include "text.hpp"

#include <array>
#include <cmath>

namespace thz {
namespace {

constexpr int kMostPower = 64;

const auto kPowers = [] {
    std::array<double, kMostPower + 1> powers{};
    for (int k = 0; k <= kMostPower; ++k) powers[k] = std::pow(10.0, k);
    return powers;
}();

class Cursor {
public:
    Cursor(const std::uint8_t* text, Index size) : at_(text), end_(text + size) {}

    bool done() const { return at_ == end_; }
    bool take(char wanted) { return !done() && *at_ == std::uint8_t(wanted) && ++at_; }

    void skip_spaces() {
        while (take(' ')) continue;
    }

    bool number(char decimal, double& value) {
        const double sign = take_sign();
        double mantissa = 0, exponent = 0;
        const Index whole = digits(mantissa), places = take(decimal) ? digits(mantissa) : 0;
        if (take('e') || take('E')) {
            const double way = take_sign();
            if (digits(exponent) == 0) return false;
            exponent *= way;
        }
        exponent -= double(places);
        if (whole + places == 0 || !(std::abs(exponent) <= kMostPower)) return false;
        value = sign * (exponent < 0 ? mantissa / kPowers[int(-exponent)] : mantissa * kPowers[int(exponent)]);
        return true;
    }

private:
    double take_sign() { return take('-') ? -1 : (take('+'), 1); }

    Index digits(double& value) {
        const std::uint8_t* first = at_;
        for (; !done() && *at_ >= '0' && *at_ <= '9'; ++at_) value = 10 * value + (*at_ - '0');
        return at_ - first;
    }

    const std::uint8_t *at_, *end_;
};

}  // namespace

bool parse_numbers(const std::uint8_t* text, Index size, char decimal, Index rows, Index columns, double* out) {
    Cursor cursor(text, size);
    for (Index row = 0; row < rows; ++row) {
        for (Index column = 0; column < columns; ++column) {
            cursor.skip_spaces();
            if (!cursor.number(decimal, *out++)) return false;
            const bool spaced = cursor.take(' ');
            cursor.skip_spaces();
            const bool parted = cursor.take('\t') || cursor.take(';') || (decimal != ',' && cursor.take(','));
            if (!parted && !spaced && column + 1 < columns) return false;
        }
        if (!cursor.take('\n') && !cursor.done()) return false;
    }
    while (cursor.take('\n') || cursor.take('\t') || cursor.take(' ')) continue;
    return cursor.done();
}

}  // namespace thz
