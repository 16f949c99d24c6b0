// Small dense matrices.
#pragma once

#include "checks.hpp"

namespace ouremote_engine {

class Matrix {
 public:
  Matrix() = default;
  Matrix(std::size_t rows, std::size_t columns)
      : rows_(rows), columns_(columns), entries_(rows * columns) {}
  // All rows must have the same length.
  explicit Matrix(const std::vector<Numbers>& rows);
  static Matrix identity(std::size_t size);

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }
  double* operator[](std::size_t row) { return entries_.data() + row * columns_; }
  const double* operator[](std::size_t row) const { return entries_.data() + row * columns_; }
  // Row by row.
  [[nodiscard]] const Numbers& entries() const { return entries_; }
  [[nodiscard]] std::vector<Numbers> nested() const;

  [[nodiscard]] Matrix transposed() const;
  // The Frobenius norm.
  [[nodiscard]] double norm() const;
  // Adds `factor` times a matrix of the same shape.
  Matrix& add(double factor, const Matrix& other);
  Matrix& scale(double factor);

 private:
  std::size_t rows_ = 0, columns_ = 0;
  Numbers entries_;
};

Matrix operator*(const Matrix& a, const Matrix& b);
inline Matrix operator*(double factor, Matrix a) { return std::move(a.scale(factor)); }
inline Matrix operator+(Matrix a, const Matrix& b) { return std::move(a.add(1, b)); }
inline Matrix operator-(Matrix a, const Matrix& b) { return std::move(a.add(-1, b)); }

// The sum of the products of corresponding entries. It is tr(a b) if either is symmetric.
double inner(const Matrix& a, const Matrix& b);

// The covariance of `map` times x, if x has this covariance.
Matrix mapped_covariance(const Matrix& map, const Matrix& covariance);
// The quadratic form in x that `form` is in `map` times x.
Matrix pulled_back(const Matrix& form, const Matrix& map);

// The lower triangular L with L L' = `covariance`, which may be singular.
Matrix cholesky(const Matrix& covariance);

// Diagonalises a symmetric matrix in place, and returns the eigenvectors as rows.
Matrix diagonalise(Matrix& symmetric);

// The x with `matrix` x = `right`.
Numbers solve_linear(Matrix matrix, Numbers right);

// Orthonormal rows that span the smallest space that holds the rows of `seeds`, and that `map`
// takes into itself.
Matrix invariant_span(const Matrix& map, const std::vector<Matrix>& seeds);

// The largest real part of an eigenvalue.
double spectral_abscissa(const Matrix& matrix);

}  // namespace ouremote_engine
