"""The market for balancing energy (mFRR), bid period by period."""
