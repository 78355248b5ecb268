"""What the demo holds, one module for each part of the product."""
