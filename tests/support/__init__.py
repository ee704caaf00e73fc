"""What the tests share: model problems, configurations, and ways to run participants."""
