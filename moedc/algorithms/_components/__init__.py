"""The components that `moedc.components` offers, and how algorithms take them as settings."""
