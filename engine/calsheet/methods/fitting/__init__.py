"""What the fits of ISO/TS 28037 and ISO/TS 28038 share: points, covariances, iteration and reporting."""
