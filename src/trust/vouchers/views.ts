/** A person's standing with the relay that keeps their copies. Amounts are in bytes. */
export interface Allowance {
  /** Whether the relay keeps copies only for vouchers. */
  required: boolean;
  /** Missing unless an invite has been accepted here. */
  wallet?: {
    total: number;
    left: number;
    /** The part of `left` that is on this device already, as vouchers. */
    held: number;
    /** What one voucher buys. A copy takes a whole number of them. */
    unit: number;
    /** Set if nothing more can be drawn for this reason. What is held can still be spent. */
    ended?: "revoked" | "expired";
    /** When the last invite expires, if they all do. */
    until?: number;
    /** The relay has given out different keys, so nothing is drawn or spent. */
    disputed: boolean;
  };
}
