#include "matrix.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace ouremote_engine {

Matrix::Matrix(const std::vector<Numbers>& rows)
    : rows_(rows.size()), columns_(rows.empty() ? 0 : rows.front().size()) {
  for (const Numbers& row : rows) entries_.insert(entries_.end(), row.begin(), row.end());
}

Matrix Matrix::identity(std::size_t size) {
  Matrix matrix(size, size);
  for (std::size_t i = 0; i < size; ++i) matrix[i][i] = 1;
  return matrix;
}

std::vector<Numbers> Matrix::nested() const {
  std::vector<Numbers> rows(rows_);
  for (std::size_t i = 0; i < rows_; ++i) rows[i].assign((*this)[i], (*this)[i] + columns_);
  return rows;
}

Matrix Matrix::transposed() const {
  Matrix result(columns_, rows_);
  for (std::size_t i = 0; i < rows_; ++i) {
    for (std::size_t j = 0; j < columns_; ++j) result[j][i] = (*this)[i][j];
  }
  return result;
}

double Matrix::norm() const { return std::sqrt(inner(*this, *this)); }

Matrix& Matrix::add(double factor, const Matrix& other) {
  for (std::size_t i = 0; i < entries_.size(); ++i) entries_[i] += factor * other.entries_[i];
  return *this;
}

Matrix& Matrix::scale(double factor) {
  for (double& entry : entries_) entry *= factor;
  return *this;
}

Matrix operator*(const Matrix& a, const Matrix& b) {
  Matrix product(a.rows(), b.columns());
  for (std::size_t i = 0; i < a.rows(); ++i) {
    for (std::size_t k = 0; k < a.columns(); ++k) {
      const double factor = a[i][k];
      for (std::size_t j = 0; j < b.columns(); ++j) product[i][j] += factor * b[k][j];
    }
  }
  return product;
}

double inner(const Matrix& a, const Matrix& b) {
  return std::inner_product(a.entries().begin(), a.entries().end(), b.entries().begin(), 0.0);
}

Matrix mapped_covariance(const Matrix& map, const Matrix& covariance) {
  return map * covariance * map.transposed();
}

Matrix pulled_back(const Matrix& form, const Matrix& map) { return map.transposed() * form * map; }

Matrix cholesky(const Matrix& covariance) {
  Matrix root(covariance.rows(), covariance.rows());
  const auto remainder = [&](std::size_t i, std::size_t j) {
    return covariance[i][j] - std::inner_product(root[i], root[i] + j, root[j], 0.0);
  };
  for (std::size_t j = 0; j < root.rows(); ++j) {
    const double pivot = remainder(j, j);
    if (pivot <= 1e-12 * std::fabs(covariance[j][j])) continue;  // the earlier columns explain it
    for (std::size_t i = j; i < root.rows(); ++i) root[i][j] = remainder(i, j) / std::sqrt(pivot);
  }
  return root;
}

// By Jacobi's rotations.
Matrix diagonalise(Matrix& symmetric) {
  const std::size_t size = symmetric.rows();
  Matrix vectors = Matrix::identity(size);
  for (int sweep = 0; sweep < 20; ++sweep) {
    for (std::size_t p = 0; p < size; ++p) {
      for (std::size_t q = p + 1; q < size; ++q) {
        if (symmetric[p][q] == 0) continue;
        const double gap = symmetric[q][q] - symmetric[p][p];
        const double angle = std::atan(2 * symmetric[p][q] / gap) / 2;
        const auto rotate = [c = std::cos(angle), s = std::sin(angle)](double& x, double& y) {
          y = s * std::exchange(x, c * x - s * y) + c * y;
        };
        for (std::size_t k = 0; k < size; ++k) rotate(symmetric[k][p], symmetric[k][q]);
        for (std::size_t k = 0; k < size; ++k) rotate(symmetric[p][k], symmetric[q][k]);
        for (std::size_t k = 0; k < size; ++k) rotate(vectors[p][k], vectors[q][k]);
        symmetric[p][q] = symmetric[q][p] = 0;
      }
    }
  }
  return vectors;
}

// By Gaussian elimination with partial pivoting.
Numbers solve_linear(Matrix matrix, Numbers right) {
  const std::size_t size = right.size();
  for (std::size_t j = 0; j < size; ++j) {
    std::size_t pivot = j;
    for (std::size_t i = j + 1; i < size; ++i) {
      if (std::fabs(matrix[i][j]) > std::fabs(matrix[pivot][j])) pivot = i;
    }
    if (pivot != j) std::swap_ranges(matrix[j], matrix[j] + size, matrix[pivot]);
    std::swap(right[j], right[pivot]);
    for (std::size_t i = j + 1; i < size; ++i) {
      const double factor = matrix[i][j] / matrix[j][j];
      for (std::size_t k = j; k < size; ++k) matrix[i][k] -= factor * matrix[j][k];
      right[i] -= factor * right[j];
    }
  }
  for (std::size_t i = size; i-- > 0;) {
    for (std::size_t k = i + 1; k < size; ++k) right[i] -= matrix[i][k] * right[k];
    right[i] /= matrix[i][i];
  }
  return right;
}

Matrix invariant_span(const Matrix& map, const std::vector<Matrix>& seeds) {
  constexpr double rounding = 1e-11;
  std::vector<Numbers> basis;
  // Adds the directions that the rows have beyond the basis, the clearest first.
  const auto extend = [&](Matrix rows, double size) {
    while (basis.size() < map.rows()) {
      for (int pass = 0; pass < 2 && !basis.empty(); ++pass) {
        rows.add(-1, rows * Matrix(basis).transposed() * Matrix(basis));
      }
      Matrix longest;
      for (const Numbers& row : rows.nested()) {
        const Matrix candidate(std::vector<Numbers>{row});
        if (candidate.norm() > longest.norm()) longest = candidate;
      }
      if (longest.norm() <= rounding * size) return;
      basis.push_back(longest.scale(1 / longest.norm()).entries());
    }
  };
  for (const Matrix& seed : seeds) extend(seed, seed.norm());
  for (std::size_t known = 0; known < basis.size();) {
    known = basis.size();
    extend(Matrix(basis) * map.transposed(), map.norm());
  }
  return Matrix(basis);
}

// The norm of exp(matrix t) grows at this rate. Each squaring doubles t.
double spectral_abscissa(const Matrix& matrix) {
  if (matrix.norm() == 0) return 0;
  double time = 1 / matrix.norm();
  Matrix power = Matrix::identity(matrix.rows()), term = power;
  for (int k = 1; k < 20; ++k) {
    term = (time / k) * (term * matrix);
    power.add(1, term);
  }
  double rate = 0;
  for (int squaring = 0; squaring < 48 && power.norm() > 0; ++squaring, time *= 2) {
    const double norm = power.norm();
    rate += std::log(norm) / time;
    power.scale(1 / norm);
    power = power * power;
  }
  return rate;
}

}  // namespace ouremote_engine
