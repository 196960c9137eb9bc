"""What plots are drawn with: checked arrays, panels, axes, text and styles."""
