"""Sets, trees and sorting on arrays that the caller owns."""
